"""What is to be shown of some flows. The still and the player both draw from it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.stats.overview import RunOverview, Runs
from ..colours import Scale, scales
from .frames import Frames
from .shown_fields import FIELDS

NO_RUNS: Runs = {}


class Cell(NamedTuple):
    """One field under one noise. The film has a frame for each snapshot of `source`."""

    source: RunOverview
    film: Frames
    scale: Scale


class FlowLayout(NamedTuple):
    """A row for each field, and a column for each noise.

    A noise without a run gets an empty panel, which says `placeholder`. `replays` have the path on show
    with more snapshots, and `pins` are drawn dashed.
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

    @property
    def of_a_path(self) -> bool:
        """Whether some row shows the one path, and not all."""
        return any(FIELDS[name].of_a_path for name in self.fields)

    def reached(self) -> int:
        """The last snapshot that every panel can show."""
        path = self.path if self.of_a_path else 0
        return min((run.reached(path) for run in self.runs.values()), default=0)

    def film(self, name: str, noise: str, runs: Runs) -> Frames | None:
        """Of a field and a noise, if these runs have what it takes."""
        if noise not in runs or (self.placeholder and name == "difference" and "none" not in runs):
            return None
        return FIELDS[name].film(runs[noise], runs.get("none"), self.path)

    def row(self, name: str) -> dict[str, Cell]:
        """For the noises that have this field. A replay does not move the colours."""
        films = {n: film for n in self.noises if (film := self.film(name, n, self.runs))}
        ends = scales(FIELDS[name].colours, [film.limit for film in films.values()], self.shared)
        sources = self.runs
        if self.replays and FIELDS[name].replayed:
            sources = self.replays
            films = {n: FIELDS[name].film(sources[n], sources.get("none"), 0) for n in films}
        return {n: Cell(sources[n], films[n], s) for n, s in zip(films, ends, strict=True)}
