"""The fields that a flow panel can show."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.stats.overview import RunOverview
from ...discretisations.representation import EncodedField
from ...settings.kinds import read_count, refusal
from ...storage.layout import snapshot_steps
from .frames import Frames, frames_of
from .overlays import model_of, noise_on_grid, path_number

# Each of these functions gets a run, the run without noise if there is one, and the path on show.


def _path(run: RunOverview, _still: RunOverview | None, path: int) -> EncodedField:
    return run.representation.drawn_flow(run.flow(path))


def _mean(run: RunOverview, _still: RunOverview | None, _path: int) -> EncodedField:
    return run.representation.drawn_flow(run.flow_moments.mean)


def _deviation(run: RunOverview, _still: RunOverview | None, _path: int) -> EncodedField:
    return run.representation.drawn_deviation(run.flow_moments.deviation)


def _difference(run: RunOverview, still: RunOverview | None, path: int) -> EncodedField:
    if still is None:
        raise ValueError(
            "field='difference' needs the flow without noise: plot a result of compare"
        )
    return run.representation.drawn_flow(run.flow(path) - still.flow(0))


def _vorticity(run: RunOverview, _still: RunOverview | None, path: int) -> EncodedField:
    return run.representation.drawn_vorticity(run.flow(path))


def _pressure(run: RunOverview, _still: RunOverview | None, path: int) -> EncodedField:
    return run.pressure_integral(path)


def _noise(run: RunOverview, _still: RunOverview | None, path: int) -> EncodedField:
    """Σ g Δβ over the time before each snapshot, divided by the root of that time."""
    number, model = path_number(run, path), model_of(run)
    # That time begins at the run's own snapshot before, whether or not the result still holds it.
    own = snapshot_steps(model.experiment)
    if not np.isin(run.snapshot_steps, own).all():
        raise ValueError(
            "field='noise' needs the snapshots of one run: draw joined runs one by one"
        )
    ends = np.maximum(np.searchsorted(own, run.snapshot_steps), 1)
    (increments,) = model.driving(model.increments([number]))
    w = np.insert(increments.cumsum(axis=0), 0, 0, axis=0)[own]
    beta = (w[ends] - w[ends - 1]) / np.sqrt(model.tau * (own[ends] - own[ends - 1]))[:, None]
    side = run.representation.noise_picture_side(model.experiment.cells, model.pattern.fineness)
    return EncodedField("velocity", noise_on_grid(model.pattern, beta, side), run.series)


class ShownField(NamedTuple):
    """One choice of what a row of panels shows."""

    label: str
    quantity: str  # what the colour means
    colours: str
    encoded: Callable[[RunOverview, RunOverview | None, int], EncodedField]
    has_ripples: bool = False  # which a representation may smooth away
    of_a_path: bool = True  # and not of all paths

    def frames(self, run: RunOverview, still: RunOverview | None, path: int) -> Frames:
        """This field of a run at every snapshot. `still` is the run without noise."""
        return frames_of(self.encoded(run, still, path))

    @property
    def replayed(self) -> bool:
        """Whether a film has more frames than are stored. The noise itself would only flicker."""
        return self.of_a_path and self.encoded is not _noise

    def caption(self, runs: Iterable[RunOverview]) -> str:
        """What the colour means, and whether it is smoothed for any of these runs."""
        if self.has_ripples and any(run.representation.smooths_pictures for run in runs):
            return f"{self.quantity}, smoothed"
        return self.quantity


FIELDS = {
    "path": ShownField("One path", "speed", "speed", _path),
    "mean": ShownField("Mean", "speed of the mean", "speed", _mean, of_a_path=False),
    "deviation": ShownField(
        "Standard deviation", "standard deviation", "spread", _deviation, of_a_path=False
    ),
    "difference": ShownField(
        "Difference from no noise", "|u − u without noise|", "speed", _difference
    ),
    "vorticity": ShownField("Vorticity", "vorticity", "signed", _vorticity, has_ripples=True),
    "pressure_integral": ShownField(
        "Time-integrated pressure", "∫ p dt", "signed", _pressure, has_ripples=True
    ),
    "noise": ShownField("The noise's own vortices", "|Σ g Δβ| / √Δt", "speed", _noise),
}


def read_fields(field: str | Sequence[str]) -> list[str]:
    """A user's name of a field, or several, as a checked list."""
    fields = [field] if isinstance(field, str) else list(field)
    if not fields or set(fields) - set(FIELDS):
        raise refusal("field", field, f"is unknown: choose from {', '.join(FIELDS)}")
    return fields


def read_path(path: int, result: xr.Dataset) -> int:
    """The place of a path in a result, checked."""
    paths = result.sizes.get("sample", 1)
    place = read_count("path", path)
    if not 0 <= place < paths:
        raise refusal("path", path, f"is not stored: choose 0 to {paths - 1}")
    return place
