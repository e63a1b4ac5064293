"""What is to be shown of some flows. The still and the player both draw from it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.stats.overview import RunOverview, Runs
from ..colours import Scale, scales
from .frames import Frames
from .shown_fields import FIELDS

NO_RUNS: Runs = {}


class Cell(NamedTuple):
    """One field under one noise. It has a frame for each snapshot of `source`."""

    source: RunOverview
    frames: Frames
    scale: Scale


class FlowLayout(NamedTuple):
    """A row for each field, and a column for each noise.

    Attributes
    ----------
    shared : bool
        Whether a row has one colour scale.
    lattice : bool
        Whether the outline of the noise's pattern is drawn.
    replays
        The path on show, computed again with more snapshots.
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

    def frames(self, name: str, noise: str, runs: Runs) -> Frames | None:
        """The field of this name under a noise; None if `runs` do not have it yet."""
        path = self.path if FIELDS[name].of_a_path else 0
        if noise not in runs or not runs[noise].has_begun(path):
            return None
        has_no_noise = "none" in runs and runs["none"].has_begun(0)
        if name == "difference" and self.placeholder and not has_no_noise:
            return None
        return FIELDS[name].frames(runs[noise], runs.get("none"), self.path)

    def row(self, name: str) -> dict[str, Cell]:
        """The cells of a field, for the noises that have it."""
        field, stored = FIELDS[name], {}
        for noise in self.noises:
            if frames := self.frames(name, noise, self.runs):
                stored[noise] = frames
        # From the stored snapshots, so that the colours do not move when a replay arrives.
        row_scales = scales(field.colours, [one.limit for one in stored.values()], self.shared)
        cells = {}
        for (noise, frames), scale in zip(stored.items(), row_scales, strict=True):
            if self.replays and field.replayed:
                replay = self.replays[noise]
                cells[noise] = Cell(
                    replay, field.frames(replay, self.replays.get("none"), 0), scale
                )
            else:
                cells[noise] = Cell(self.runs[noise], frames, scale)
        return cells
