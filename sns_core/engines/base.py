"""What an engine does: (model, increments) -> states."""

from collections.abc import Iterator
from typing import NamedTuple

from ..arrays import Array
from ..experiment import Experiment
from ..model import Model

BLOWN_UP = 1e60  # beyond this energy, a velocity would not fit the stored float32


class Fields(NamedTuple):
    """A batch of paths at one time. The last axis may hold more lanes than there are paths.

    A path with a step that could not be solved is NaN from there on.
    """

    velocity: Array  # (component, node, lane)
    pressure: Array  # (vertex, lane); zero at time 0
    energy: Array  # (lane,)
    rescued: Array  # (lane,): the solves so far that needed the fallback

    def mark_failed(self, lanes: Array) -> None:
        """Overwrite these lanes with NaN."""
        for array in (self.velocity, self.pressure, self.energy):
            array[..., lanes] = float("nan")


class Engine:
    """Advances batches of paths of one model, for one thread."""

    def __init__(self, model: Model) -> None:
        self.model = model

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        """Raise ValueError for what this engine does not cover."""

    @classmethod
    def batch_size(cls) -> int:
        """The most paths that `states` takes at once."""
        raise NotImplementedError

    def states(self, increments: Array) -> Iterator[Fields]:
        """The fields at time 0 and after each step, for increments (path, step, mode)."""
        raise NotImplementedError

    def close(self) -> None:
        """Release what the engine holds."""
