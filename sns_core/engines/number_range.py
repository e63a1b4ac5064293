"""Paths whose numbers leave the range of floating point. They are never passed on as results."""

from typing import Any

import numpy as np

from ..arrays import Array
from .model import Model

SHORTEST_STEP = 1e-30  # below it, P = τΣp and the pressure's 1/τ leave the range of float32
# The least energy that keeps three digits: where it is summed in float32; and where it is not, but
# the velocity is stored so.
LEAST_SINGLE_ENERGY, LEAST_DOUBLE_ENERGY = 1e-42, 1e-80
_FAINT_PRESSURE = 1e-19  # beside a larger P, so faint a velocity is rounding and not the flow
_FAINT_AMPLITUDE = 1e-10


def _is_not_finite(values: Array) -> Array:
    """(path, time): whether some of the values (path, time, ...) are infinite or NaN."""
    return ~np.isfinite(values).all(axis=tuple(range(2, values.ndim)))


def fail_overflows(model: Model, snapshots: list[int], out: dict[str, Any], resumed: bool) -> None:
    """Mark as failed each path of a recorded run with a value that is not finite.

    It becomes NaN from that step on. `snapshots` are the steps after which fields were stored.
    The first time of a `resumed` run is not its own, and is left as it is.
    """
    discretisation = model.discretisation
    stored = discretisation.grid_variables(1) | discretisation.own_variables(1, small_scales=True)
    every_step = np.arange(out["energy"].shape[1])
    steps_of = {observable.name: every_step for observable in model.observables}
    for name, variable in stored.items():
        if name in out and "snapshot" in variable.sizes:
            steps_of[name] = np.array(snapshots)

    lost = np.zeros(out["energy"].shape, bool)
    for name, steps in steps_of.items():
        if name in stored:
            lost[:, steps] |= _is_not_finite(out[name])
        else:  # an observable may be NaN by its own choice
            lost |= np.isinf(out[name]).any(axis=tuple(range(2, out[name].ndim)))
    if resumed:
        lost[:, 0] = False
    lost = np.logical_or.accumulate(lost, axis=1)
    if not lost.any():
        return
    for name, steps in steps_of.items():
        out[name][lost[:, steps]] = np.nan
    out["failed"][lost[:, -1]] = True
    for name in discretisation.resolution_variables(np.zeros((1, 2))):
        out[name][lost[:, -1]] = np.nan


def _has_faint_part(model: Model) -> bool:
    """Whether a user's start, forcing or walls are so faint that they may leave no trace."""
    sizes = [abs(values).max() for values in model.problem.trial_values().values()]
    return bool(0 < max(sizes, default=0) < _FAINT_PRESSURE)


def refuse_underflows(model: Model, least_energy: float, out: dict[str, Any]) -> None:
    """Raise ValueError if a path of a recorded run moves, but never reaches the `least_energy`.

    A flow that decays to nothing has been above it, and is right to the digits of its start.
    """
    amplitude = model.experiment.amplitude
    is_pushed = model.random and not model.noise.uses_velocity
    faintly_pushed = is_pushed and 0 < amplitude < _FAINT_AMPLITUDE
    faint_paths = np.flatnonzero(out["energy"].max(axis=1) < least_energy)
    has_faint_part = faint_paths.size > 0 and _has_faint_part(model)
    for path in faint_paths:
        is_recorded = out["energy"][path].any() or out["velocity"][path].any()
        moves = faintly_pushed or is_recorded or has_faint_part
        if moves and abs(out["pressure_integral"][path]).max() < _FAINT_PRESSURE:
            what = f"amplitude={amplitude:g}" if faintly_pushed else "its start or its forcing"
            raise ValueError(
                f"this flow is too faint for floating-point numbers, as its energy stays below "
                f"{least_energy:g} and underflows: raise {what}, and scale the result"
            )
