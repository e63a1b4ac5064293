"""The fields that a flow panel can show, as arrays that any plotting library can draw."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..analysis.fields import vorticity_values
from ..analysis.summary import Summary
from ..arrays import Array
from ..experiment import Experiment
from ..model import Model
from ..noise.brownian import brownian_increments
from ..problems import EXPERIMENTS
from .streamlines import NO_LINES, Streamlines, pixels, streamlines


@dataclass(eq=False)
class Film:
    """A field at every snapshot: a scalar (snapshot, y, x), or a velocity with its components."""

    values: Array
    quadratic: bool = True
    crosses_walls: bool = False  # then there is no stream function that is constant on them

    @cached_property
    def limit(self) -> float:
        """The end of a colour bar that serves all times. The few largest values go beyond it."""
        sizes = np.hypot(*self.values.swapaxes(0, 1)) if self.values.ndim == 4 else abs(self.values)
        sizes = sizes[np.isfinite(sizes).all(axis=(1, 2))]
        top = np.percentile(np.percentile(sizes, 98, axis=(1, 2)), 90) if sizes.size else 0
        if top < 1e-12:
            return 0.0
        unit = 10.0 ** math.floor(math.log10(top))
        return unit * next((k for k in (1, 1.5, 2, 3, 4, 6, 8) if k * unit >= top), 10)

    def frame(self, snapshot: int) -> tuple[Array, Streamlines]:
        """The colour field on a fine grid, and the streamlines if there are any."""
        values = self.values[snapshot]
        if values.ndim == 2:
            return pixels(values, self.quadratic), NO_LINES
        speed = np.hypot(pixels(values[0]), pixels(values[1]))
        return speed, NO_LINES if self.crosses_walls else streamlines(values)


def _flow(values: Array, run: Summary) -> Film:
    carried = run.noise == "transport" and run.settings["problem"] not in EXPERIMENTS
    return Film(values, crosses_walls=carried)


def _difference(run: Summary, still: Summary | None, path: int) -> Film:
    if still is None:
        raise ValueError(
            "field='difference' needs the flow without noise: plot a result of compare"
        )
    return Film(run.path("velocity", path) - still.path("velocity", 0))


def _noise(run: Summary, _still: Summary | None, path: int) -> Film:
    """Σ g Δβ over the time before each snapshot, divided by the root of that time."""
    if run.result.attrs.get("increments") == "given":
        raise ValueError("field='noise' redraws the noise from its seed, and this run had none")
    e = Experiment(**run.settings | {"scheme": "crank_nicolson"})
    modes, number = Model(e).modes, int(run.result["sample"][min(path, len(run.done) - 1)])
    increments = brownian_increments(e.seed, [number], e.steps, modes.shape[1], e.end_time)[0]
    beta = np.diff(increments.cumsum(axis=0)[run.snapshot_steps[1:] - 1], axis=0, prepend=0)
    beta /= np.sqrt(np.diff(run.snapshots))[:, None]
    fields = (modes @ np.vstack([beta[:1], beta]).T).T
    return Film(fields.reshape(len(fields), 2, 2 * e.cells + 1, -1))


class Field(NamedTuple):
    """One choice of what to show."""

    label: str
    quantity: str  # what the colour means
    colours: str
    film: Callable[[Summary, Summary | None, int], Film]  # of a run, the one without noise, a path


FIELDS = {
    "path": Field("One path", "speed", "speed", lambda r, _, k: _flow(r.path("velocity", k), r)),
    "mean": Field("Mean", "speed of the mean", "speed", lambda r, *_: _flow(r.velocity.mean, r)),
    "deviation": Field(
        "Standard deviation",
        "standard deviation",
        "spread",
        lambda r, *_: Film(np.hypot(*r.velocity.deviation.swapaxes(0, 1))),
    ),
    "difference": Field("Difference from no noise", "|u − u without noise|", "speed", _difference),
    "vorticity": Field(
        "Vorticity",
        "vorticity",
        "signed",
        lambda r, _, k: Film(vorticity_values(r.path("velocity", k))),
    ),
    "pressure_integral": Field(
        "Time-integrated pressure",
        "∫ p dt",
        "signed",
        lambda r, _, k: Film(r.path("pressure_integral", k), quadratic=False),
    ),
    "noise": Field("The noise's own vortices", "|Σ g Δβ| / √Δt", "speed", _noise),
}


def colour_ranges(field: str, limits: list[float], shared: bool) -> list[tuple[float, float]]:
    """Each panel's colour range. A field that is zero takes that of the others."""
    common = max(limits, default=0) or 1.0
    tops = [common if shared or not limit else limit for limit in limits]
    return [(-top if FIELDS[field].colours == "signed" else 0, top) for top in tops]
