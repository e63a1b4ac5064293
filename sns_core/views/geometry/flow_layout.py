"""What is to be shown of some flows. The still and the player both draw from it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.stats.overview import RunOverview, Runs
from ..colours import Scale, scales
from .frames import Frames
from .shown_fields import FIELDS, can_be_subtracted, without_noise

NO_RUNS: Runs = {}


class Cell(NamedTuple):
    """One field of one run. It has a frame for each snapshot of `source`."""

    source: RunOverview
    frames: Frames
    scale: Scale


class FlowLayout(NamedTuple):
    """A row for each field, and a column for each run.

    Attributes
    ----------
    noises
        The names of the columns: noises, or the labels of cases. They are the keys of all `Runs`.
    shared : bool
        Whether a row has one colour scale.
    lattice : bool
        Whether the outline of the noise's pattern is drawn.
    replays
        The path on show, computed again with more snapshots. A case may have none.
    pins
        Runs to draw dashed over these.
    placeholder : str
        What the empty panel of a noise without a run says.
    refusals : dict
        By noise: why it has no run, which its panel says in place of the placeholder.
    """

    noises: Sequence[str]
    fields: Sequence[str]
    path: int
    shared: bool
    lattice: bool
    runs: Runs
    replays: Runs = NO_RUNS
    pins: Runs = NO_RUNS
    placeholder: str = ""
    refusals: dict[str, str] = {}  # noqa: RUF012 (a NamedTuple's default)

    @property
    def of_a_path(self) -> bool:
        """Whether some row shows the one path, and not all."""
        return any(FIELDS[name].of_a_path for name in self.fields)

    def reached(self) -> int:
        """The last snapshot that every panel can show."""
        path = self.path if self.of_a_path else 0
        return min((run.reached(path) for run in self.runs.values()), default=0)

    def time_reached(self) -> float:
        """The last time that every panel can show. A run that has ended holds no other back."""
        path = self.path if self.of_a_path else 0
        runs = self.runs.values()
        times = [(run.snapshots[run.reached(path)], run.snapshots[-1]) for run in runs]
        last = max(end for _, end in times)
        return float(min((now for now, end in times if now < end), default=last))

    @property
    def longest_run(self) -> RunOverview:
        """The first of the runs that end last."""
        return max(self.runs.values(), key=lambda run: run.snapshots[-1])

    def frames(self, name: str, noise: str, runs: Runs) -> Frames | None:
        """The field of this name in a column; None if `runs` do not have it yet."""
        path = self.path if FIELDS[name].of_a_path else 0
        if noise not in runs or not runs[noise].has_begun(path):
            return None
        still = None
        if name == "difference":
            key = without_noise(runs[noise], runs)
            still = None if key is None else runs[key]
            if self.placeholder and not (still and still.has_begun(0)):
                return None
        return FIELDS[name].frames(runs[noise], still, self.path)

    def _replayed(self, name: str, noise: str) -> Frames | None:
        """The field of this name in a column's replay; None if the replays do not give it."""
        if noise not in self.replays or not FIELDS[name].replayed:
            return None
        replay, still = self.replays[noise], None
        if name == "difference":
            still = self.replays.get(without_noise(self.runs[noise], self.runs) or "")
            if still is None or not can_be_subtracted(still, replay):
                return None
        return FIELDS[name].frames(replay, still, 0)

    def row(self, name: str) -> dict[str, Cell]:
        """The cells of a field, for the columns that have it."""
        field, stored = FIELDS[name], {}
        for noise in self.noises:
            if frames := self.frames(name, noise, self.runs):
                stored[noise] = frames
        # From the stored snapshots, so that the colours do not move when a replay arrives.
        row_scales = scales(field.colours, [one.limit for one in stored.values()], self.shared)
        cells = {}
        for (noise, frames), scale in zip(stored.items(), row_scales, strict=True):
            if replayed := self._replayed(name, noise):
                cells[noise] = Cell(self.replays[noise], replayed, scale)
            else:
                cells[noise] = Cell(self.runs[noise], frames, scale)
        return cells
