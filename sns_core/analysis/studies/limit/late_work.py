"""The late values of paths at one level, and the control variates that steady their mean.

Much of a path's luck lies in whether the noise has pushed with the flow or against it. A sum
Σₙ hₙ (g, uⁿ) Δβⁿ measures that, and its mean is exactly 0 for any weights hₙ that are known at
the start of step n. So a multiple of it may be taken from each late value, and leaves their mean.
"""

import contextlib
from collections.abc import Iterator, Sequence

import numpy as np

from ....arrays import Array
from ....engines.base import OVERLAPS, Engine
from ....ensemble.work import Arrays, Work
from ....settings.experiment import Experiment
from ....storage import layout
from ....storage.keys import digest, model_key, observable_keys
from ....variables import Variable
from ...stats.moments import late_means

_TIME_WEIGHTS = 3  # the polynomials (1 − t) tᵏ, for the share t of the run
_ENERGY_POWERS = (0, 0.5)  # for a noise that pushes by itself, and one that goes with the speed
FEWEST_PATHS = 96  # with which the multiples are fitted
_MUST_LEAVE = 0.8  # at most this share of the variance, or the controls are not used


def control_variates(overlaps: Array, energy: Array, increments: Array) -> Array:
    """(path, control): the sums above, for each weight in time and each power of the energy.

    `overlaps` (path, time, field) and `energy` (path, time) begin at time 0.
    """
    _, steps, _ = increments.shape
    pushes = (overlaps[:, :-1] * increments[..., : overlaps.shape[2]]).sum(axis=2)
    share = np.arange(steps)[:, None] / steps
    in_time = (1 - share) * share ** np.arange(_TIME_WEIGHTS)
    return np.hstack([(pushes * energy[:, :-1] ** power) @ in_time for power in _ENERGY_POWERS])


def _multiples(arrays: Arrays) -> Array | None:
    """(path, control): the best multiples of the controls; None if they would gain little.

    A path's multiples are fitted to all the other paths, so that they bring in no bias.
    """
    is_sound = np.isfinite(arrays["late"])
    values, controls = arrays["late"][is_sound], arrays["controls"][is_sound]
    if len(values) < FEWEST_PATHS:
        return None
    sizes = controls.std(axis=0)
    if not sizes.all():
        return None
    design = np.column_stack([np.ones(len(values)), controls / sizes])
    inverse = np.linalg.pinv(design)
    fit = inverse @ values
    leverage = (design * inverse.T).sum(axis=1)
    misses = (values - design @ fit) / (1 - leverage)  # of the fit without the path itself
    fits = np.tile(fit, (len(is_sound), 1))
    fits[is_sound] -= (inverse * misses).T
    multiples: Array = fits[:, 1:] / sizes
    steadied = values - (multiples[is_sound] * controls).sum(axis=1)
    return multiples if steadied.var() < _MUST_LEAVE * values.var() else None


def with_controls(levels: Sequence[Arrays]) -> list[Array]:
    """For each level, the late values (path,) less multiples of their controls.

    All take the multiples of the bulk, the level with the most paths. A level takes the bulk's
    controls too, unless its own bring it nearer to the bulk, as they do where paths are chaotic.
    """
    bulk = max(levels, key=lambda arrays: len(arrays["late"]))
    multiples = _multiples(bulk)
    if multiples is None:
        return [arrays["late"] for arrays in levels]

    def less(late: Array, controls: Array) -> Array:
        sound = np.where(np.isfinite(controls), controls, 0)  # a path that has failed has none
        return late - (multiples[: len(late)] * sound[: len(late)]).sum(axis=1)

    steady_bulk = less(bulk["late"], bulk["controls"])

    def scatter(values: Array) -> float:
        gaps = values - steady_bulk[: len(values)]
        gaps = gaps[np.isfinite(gaps)]
        return float(gaps.var()) if gaps.size else 0.0

    return [
        min((less(arrays["late"], source["controls"]) for source in (bulk, arrays)), key=scatter)
        for arrays in levels
    ]


class LateWork(Work):
    """Each path's mean of one observable over the second half of the run, with its controls.

    Parameters
    ----------
    known : dict
        The arrays of the first paths, which are not computed again. It may be empty.
    """

    kind = "late"

    def __init__(self, experiment: Experiment, observable: str, known: Arrays) -> None:
        super().__init__([experiment])
        self.observable, self._known = observable, known
        controls = {"control": _TIME_WEIGHTS * len(_ENERGY_POWERS)}
        self.variables = {
            "late": Variable(f"late {observable}", {}),
            "controls": Variable("control variate", controls),
            "failed": layout.FAILED,
        }
        self._overlaps = 0  # the fields whose overlap with the flow the engines record

    def key(self) -> str:
        model = self.models[0]
        observed = [one for one in model.observables if one.name == self.observable]
        controls = _TIME_WEIGHTS, _ENERGY_POWERS
        return digest(self.kind, model_key(model), controls, *observable_keys(model, observed))

    def cautions(self) -> list[str]:
        return []  # a coarse level is meant to be coarse

    @contextlib.contextmanager
    def engines(self) -> Iterator[list[Engine]]:
        with super().engines() as engines:
            self._overlaps = engines[0].keep_to_means()
            yield engines

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        if paths.stop <= len(self._known.get("late", ())):
            for name, known in self._known.items():
                out[name][:] = known[paths.start : paths.stop]
            yield 1.0
            return
        model, steps = self.models[0], self.experiment.steps
        variables = layout.variables(self.experiment)
        run = {name: variable.blank(len(paths)) for name, variable in variables.items()}
        run[OVERLAPS] = np.zeros((len(paths), steps + 1, self._overlaps))
        increments = model.increments(paths)
        for step in engines[0].record(model.driving(increments), [0, steps], run):
            if step < steps:
                yield step / steps
        out["late"][:] = late_means(run[self.observable], np.arange(steps + 1))
        with np.errstate(all="ignore"):  # a path that has failed is NaN
            out["controls"][:] = control_variates(run[OVERLAPS], run["energy"], increments)
        out["failed"][:] = np.isnan(out["late"])
        yield 1.0
