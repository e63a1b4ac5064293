"""The fields that a flow panel can show, as films."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...fem.derived_fields import vorticity_values
from ...fem.space import grid
from ...settings.kinds import read_count, refusal
from ...storage.layout import snapshot_steps
from .frames import DeviationFrames, Frames, NodalFrames, SeriesFrames, StreamFrames, smoothed
from .overlays import model_of, path_number
from .streamlines import PIXELS


def _flow(values: Array, run: RunOverview) -> Frames:
    return (StreamFrames if run.spectral else NodalFrames)(values, run.series)


def _deviation(run: RunOverview, _still: RunOverview | None, _path: int) -> Frames:
    deviation = run.velocity.deviation
    if run.spectral:
        return DeviationFrames(deviation, run.series)
    return NodalFrames(np.hypot(*deviation.swapaxes(0, 1)), run.series)


def _difference(run: RunOverview, still: RunOverview | None, path: int) -> Frames:
    if still is None:
        raise ValueError(
            "field='difference' needs the flow without noise: plot a result of compare"
        )
    return _flow(run.flow(path) - still.flow(0), run)


def _vorticity(run: RunOverview, _still: RunOverview | None, path: int) -> Frames:
    if run.spectral:
        return SeriesFrames(smoothed(run.series, run.series.vorticity(run.flow(path))), run.series)
    return NodalFrames(vorticity_values(run.flow(path), run.series.periodic), run.series)


def _pressure(run: RunOverview, _still: RunOverview | None, path: int) -> Frames:
    values, coefficients = run.pressure_integral(path)
    if coefficients:
        return SeriesFrames(smoothed(run.series, values), run.series)
    return NodalFrames(values, run.series, quadratic=False)


def _noise(run: RunOverview, _still: RunOverview | None, path: int) -> Frames:
    """Σ g Δβ over the time before each snapshot, divided by the root of that time."""
    number, model = path_number(run, path), model_of(run)
    side = 2 * model.experiment.cells + 1
    side = min(16 * model.problem.tiles() + 1, PIXELS) if run.spectral else side
    # Before the run's own snapshot, whichever of them the result still holds.
    own = snapshot_steps(model.experiment)
    ends = np.maximum(np.searchsorted(own, run.snapshot_steps), 1)
    if not np.isin(run.snapshot_steps, own).all():
        raise ValueError(
            "field='noise' needs the snapshots of one run: draw joined runs one by one"
        )
    (increments,) = model.increments([number])
    w = np.insert(increments.cumsum(axis=0), 0, 0, axis=0)[own]
    beta = (w[ends] - w[ends - 1]) / np.sqrt(model.tau * (own[ends] - own[ends - 1]))[:, None]
    fields = (model.fields_at(*grid(side)) @ beta.T).T
    return NodalFrames(fields.reshape(len(fields), 2, side, side), run.series)


class Field(NamedTuple):
    """One choice of what to show."""

    label: str
    quantity: str  # what the colour means
    colours: str
    film: Callable[
        [RunOverview, RunOverview | None, int], Frames
    ]  # of a run, the one without noise, a path
    smoothed: bool = False  # for the spectral scheme
    of_a_path: bool = True  # and not of all

    @property
    def replayed(self) -> bool:
        """Whether a film has more frames than are stored. The noise itself would only flicker."""
        return self.of_a_path and self.film is not _noise

    def caption(self, spectral: bool) -> str:
        """What the colour means, and whether it is smoothed."""
        return self.quantity + ", smoothed" * (spectral and self.smoothed)


FIELDS = {
    "path": Field("One path", "speed", "speed", lambda r, _, k: _flow(r.flow(k), r)),
    "mean": Field(
        "Mean",
        "speed of the mean",
        "speed",
        lambda r, *_: _flow(r.velocity.mean, r),
        of_a_path=False,
    ),
    "deviation": Field(
        "Standard deviation", "standard deviation", "spread", _deviation, of_a_path=False
    ),
    "difference": Field("Difference from no noise", "|u − u without noise|", "speed", _difference),
    "vorticity": Field("Vorticity", "vorticity", "signed", _vorticity, True),
    "pressure_integral": Field("Time-integrated pressure", "∫ p dt", "signed", _pressure, True),
    "noise": Field("The noise's own vortices", "|Σ g Δβ| / √Δt", "speed", _noise),
}


def read_fields(field: str | Sequence[str]) -> list[str]:
    """One name or several, checked."""
    fields = [field] if isinstance(field, str) else list(field)
    if not fields or set(fields) - set(FIELDS):
        raise refusal("field", field, f"is unknown: choose from {', '.join(FIELDS)}")
    return fields


def read_path(path: int, result: xr.Dataset) -> int:
    """The place of a path in a result, checked."""
    paths, place = result.sizes.get("sample", 1), read_count("path", path)
    if not 0 <= place < paths:
        raise refusal("path", path, f"is not stored: choose 0 to {paths - 1}")
    return place
