"""The fields that a flow panel can show."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from ...analysis.stats.overview import RunOverview, Runs
from ...cases import case_of
from ...comparisons.runs import paths_in_all
from ...discretisations.representation import EncodedField
from ...schemes import discretisation_of
from ...settings.kinds import read_count, refusal
from ...storage.layout import snapshot_steps
from .frames import Frames, frames_of
from .overlays import model_of, noise_on_grid, path_number, stream_of_waves
from .pixels import USUAL_SIZE

# Each of these functions gets a run, the run without noise if there is one, and the path on show.


def _path(run: RunOverview, _still: RunOverview | None, path: int) -> EncodedField:
    return run.representation.drawn_flow(run.flow(path))


def _mean(run: RunOverview, _still: RunOverview | None, _path: int) -> EncodedField:
    return run.representation.drawn_flow(run.flow_moments.mean)


def _deviation(run: RunOverview, _still: RunOverview | None, _path: int) -> EncodedField:
    return run.representation.drawn_deviation(run.flow_moments.deviation)


def _difference(run: RunOverview, still: RunOverview | None, path: int) -> EncodedField:
    if still is None and case_of(run.result) is not None:
        raise ValueError(
            f"field='difference' needs the flow of case {run.label!r} without noise: add a case "
            "with noise='none' that has its boundary, its cells or modes, and its snapshots"
        )
    if still is None:
        raise ValueError(
            "field='difference' needs the flow without noise: plot a result of compare"
        )
    return run.representation.drawn_flow(run.flow(path) - still.flow(0))


def can_be_subtracted(still: RunOverview, run: RunOverview) -> bool:
    """Whether two runs hold their flows in one form, at one resolution and at the same times."""
    ours, theirs = discretisation_of(still.settings), discretisation_of(run.settings)
    return (
        still.representation.flow_dims == run.representation.flow_dims
        and (ours.size, ours.boundary) == (theirs.size, theirs.boundary)
        and np.array_equal(still.snapshots, run.snapshots)
    )


def without_noise(run: RunOverview, runs: Runs) -> str | None:
    """The name of the flow without noise that a run's difference is taken from, if there is one.

    Of several cases that would do, it is the one that differs from the run in the fewest settings.
    """

    def differences(name: str) -> int:
        return sum(value != run.settings.get(key) for key, value in runs[name].settings.items())

    names = [name for name, one in runs.items() if one.noise == "none"]
    if case_of(run.result) is not None:
        names = [name for name in names if can_be_subtracted(runs[name], run)]
    return min(names, key=differences, default=None)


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
    size = model.discretisation.size
    if model.wave_layers and size > USUAL_SIZE:  # they may be finer than the nodes, and very many
        return EncodedField("stream", stream_of_waves(model.wave_layers, beta, size), run.series)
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
    paths = paths_in_all(result)
    place = read_count("path", path)
    if not 0 <= place < paths:
        where = " in every case" if 0 <= place < result.sizes.get("sample", 1) else ""
        raise refusal("path", path, f"is not stored{where}: choose 0 to {paths - 1}")
    return place
