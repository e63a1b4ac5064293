"""One path of a run, computed again with far more snapshots, so that it can be watched."""

from collections.abc import Iterator
from typing import Any

import xarray as xr

from ..engines.base import Engine
from ..schemes import resolved_by
from ..settings.experiment import Experiment, first_steps
from ..spectral.bases.boundaries import SERIES
from ..storage import layout
from ..storage.keys import digest
from .restart.extended_work import work_of
from .work import Arrays, Work

MOST_FRAMES = 512  # after the first, in the time of the original run
MOST_NUMBERS = 1_000_000  # in one flow's film


def replayed(
    experiment: Experiment, frames: int = MOST_FRAMES, room: float = MOST_NUMBERS
) -> Experiment | None:
    """The settings that give every step, or every few; None if its own snapshots are as many.

    The film has at most so many `frames`, and `room` for so many numbers.
    """
    e, spectral = experiment, resolved_by(experiment.scheme) == "modes"
    numbers = SERIES[e.boundary].count(e.modes) ** 2 if spectral else 3 * (2 * e.cells + 1) ** 2
    steps = first_steps(e)
    most = max(int(min(frames, room * steps / (numbers * e.steps))), 1)
    snapshots = 1 + steps // -(-steps // most)
    if snapshots <= layout.lap_snapshots(e):
        return None
    return e.replace(samples=1, snapshots=snapshots, cells=2 if spectral else e.cells)


class Replay(Work):
    """The path of this number, for settings that `replayed` gave."""

    kind = "film"

    def __init__(self, experiment: Experiment, number: int) -> None:
        super().__init__([experiment])
        self.number = number * self.models[0].random
        self._paths = work_of(experiment.replace(samples=self.number + 1))
        self.variables = self._paths.variables

    def key(self) -> str:
        return digest(self.kind, self._paths.key(), self.number)

    def coordinates(self) -> dict[str, Any]:
        return self._paths.coordinates()

    def dataset(self, arrays: Arrays, first: int = 0) -> xr.Dataset:
        return super().dataset(arrays, self.number)

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        return self._paths.fill(engines, range(self.number, self.number + 1), out)
