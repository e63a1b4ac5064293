"""One path of a run, computed again with far more snapshots, so that it can be watched."""

import math
from collections.abc import Iterator
from typing import Any

import xarray as xr

from ..engines.base import Engine
from ..settings.experiment import Experiment, first_steps, formulation_of
from ..storage import layout
from ..storage.keys import digest
from .given.starting import StartingFlows
from .restart.extended_work import work_of
from .work import Arrays, Work

MOST_FRAMES = 512  # after the first, in the time of the original run
MOST_NUMBERS = 1_000_000  # in one flow's film


def replayed(
    experiment: Experiment, frames: int = MOST_FRAMES, numbers: float = MOST_NUMBERS
) -> Experiment | None:
    """The settings that store every step, or every few; None if its own snapshots are as many.

    The film has at most so many `frames` in a lap, and so many `numbers` in all.
    """
    discretisation, lap = formulation_of(experiment).discretisation, first_steps(experiment)
    affordable = numbers * lap / (discretisation.numbers_in_a_frame() * experiment.steps)
    most_frames = max(int(min(frames, affordable)), 1)
    steps_a_frame = math.ceil(lap / most_frames)
    snapshots = 1 + lap // steps_a_frame
    if snapshots <= layout.lap_snapshots(experiment):
        return None
    return experiment.replace(
        samples=1, snapshots=snapshots, cells=discretisation.film_cells(), observables=()
    )


class Replay(Work):
    """The path of this number, for settings that `replayed` gave."""

    kind = "film"

    def __init__(
        self, experiment: Experiment, number: int, flows: StartingFlows | None = None
    ) -> None:
        """`flows` holds that path's own start, if it had one."""
        super().__init__([experiment], flows.restarts if flows else 0)
        self.number = number if self.models[0].random else 0
        self._run = work_of(experiment.replace(samples=self.number + 1), flows=flows)
        self.variables = self._run.variables

    def key(self) -> str:
        return digest(self.kind, self._run.key(), self.number)

    def coordinates(self) -> dict[str, Any]:
        return self._run.coordinates()

    def dataset(self, arrays: Arrays, first: int = 0) -> xr.Dataset:
        return super().dataset(arrays, self.number)

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        return self._run.fill(engines, range(self.number, self.number + 1), out)
