"""What an engine does: from a model and Brownian increments to states, or to a run's variables."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from ..arrays import Array
from ..settings.experiment import Experiment
from .model import Model
from .number_range import LEAST_DOUBLE_ENERGY, SHORTEST_STEP, fail_overflows, refuse_underflows

BLOWN_UP = 1e60  # beyond this energy, a velocity would not fit the stored float32
INITIAL = "initial"
OVERLAPS = "noise overlaps"  # no observable can have this name


class Fields(NamedTuple):
    """A batch of paths at one time. The last axis may hold more lanes than there are paths.

    A path with a step that could not be solved is NaN from there on. `flow` and `pressure` are the
    unknowns of the discretisation: on the elements (component, node, lane) and (vertex, lane), and
    for the modes the coefficients (j, i, lane) of ψ and of p.
    """

    flow: Array
    pressure: Array  # zero at time 0
    energy: Array  # (lane,)
    rescued: Array  # (lane,): the solves so far that needed the fallback
    enstrophy: Array | None = None  # (lane,): of the elements, on the torus
    split: Array | None = None  # (component, node, lane): at the further nodes of a split mesh
    work: Mapping[str, Array] = {}  # (lane, term) in the last step, for each of a model's budgets

    def whole_flow(self) -> Array:
        """`flow`, and after its nodes those of a split mesh. The `norms` take this."""
        return self.flow if self.split is None else np.append(self.flow, self.split, axis=1)

    def mark_failed(self, lanes: Array) -> None:
        """Overwrite these lanes with NaN."""
        for array in (self.flow, self.pressure, self.energy, self.enstrophy, self.split):
            if array is not None:
                array[..., lanes] = float("nan")


class Start(NamedTuple):
    """A snapshot from which some paths go on; or at step 0, the flows from which they begin.

    Those are stored as INITIAL, in the form of `Discretisation.transferred`. An engine projects
    them as it would a problem's initial velocity. They hold any nudge already.
    """

    step: int
    w: Array  # (path,): the first Brownian motion
    stored: Mapping[
        str, Array
    ]  # (path, ...): the discretisation's `restart_variables`, and budgets


def resumes(start: Start | None) -> TypeGuard[Start]:
    """Whether paths go on from a time that has been recorded already."""
    return start is not None and start.step > 0


class StepCost(NamedTuple):
    """An estimate, good to a factor of two or three."""

    seconds: float  # of one core, for one step of all paths
    memory: float  # bytes, of a worker's own arrays


class Engine:
    """Advances batches of paths of one model, for one thread."""

    least_energy = LEAST_DOUBLE_ENERGY  # below it, a flow underflows
    process_memory = 0.0  # bytes, of a process that it starts and shares with those `beside` it

    def __init__(self, model: Model) -> None:
        self.model = model

    def beside(self, model: Model) -> "Engine":
        """An engine for another model, which the same thread uses and closes along with this."""
        return type(self)(model)

    @classmethod
    def check(cls, experiment: Experiment) -> None:
        """Raise ValueError for what this engine does not cover."""
        if experiment.end_time / experiment.steps < SHORTEST_STEP:
            raise ValueError(
                f"end_time={experiment.end_time:g} makes the step underflow: choose at least "
                f"{SHORTEST_STEP * experiment.steps:g}"
            )

    @classmethod
    def check_installed(cls, experiment: Experiment) -> None:
        """Raise ValueError if this Python cannot compute with it. Stored results need no engine."""

    @classmethod
    def check_substeps(cls, experiment: Experiment, most: float) -> None:
        """Raise ValueError if one step is expected to take more substeps than `most`."""

    @classmethod
    def batch_size(cls) -> int:
        """The most paths that `states` takes at once."""
        raise NotImplementedError

    @classmethod
    def batch_size_for(cls, experiment: Experiment) -> int:
        """The paths of this experiment that a worker takes at once: at most `batch_size`."""
        return cls.batch_size()

    @classmethod
    def lanes_for(cls, paths: int) -> int:
        """The length of the last axis that `states` gives for so many paths."""
        return cls.batch_size()

    @classmethod
    def step_cost(cls, experiment: Experiment, paths: int) -> StepCost:
        """What a step of so many paths is expected to cost. It builds nothing large."""
        raise NotImplementedError

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        """The fields at time 0 or `start`, and after each step of the Δβ (path, step, motion)."""
        raise NotImplementedError

    def record(
        self,
        increments: Array,
        snapshots: list[int],
        out: dict[str, Any],
        start: Start | None = None,
    ) -> Iterator[int]:
        """Fill a run's variables `out` for these paths, and yield the steps done every so often.

        Steps and `out` count from `start`, whose own time is left as it is if the paths resume
        there. A path that overflows is marked as failed, and a flow that underflows raises
        ValueError.
        """
        steps = self._record(increments, snapshots, out, start)
        done = 0
        while done < increments.shape[1]:
            with np.errstate(all="ignore"):  # not around the yield, where the caller's code runs
                done = next(steps)
            if done == increments.shape[1]:
                fail_overflows(self.model, snapshots, out, resumed=resumes(start))
                if not resumes(start):
                    refuse_underflows(self.model, self.least_energy, out)
            yield done

    def _record(
        self, increments: Array, snapshots: list[int], out: dict[str, Any], start: Start | None
    ) -> Iterator[int]:
        """The work of `record`, but for its checks. It yields the last step once, at the end."""
        raise NotImplementedError

    def keep_to_means(self) -> int:
        """Prepare for runs of which only the observables are wanted. Their pressure may be wrong.

        Gives the number of the noise's fields g for which `record` then fills `out[OVERLAPS]`
        (path, step, field) with (g, u), up to a constant.
        """
        return 0

    def close(self) -> None:
        """Release what the engine holds."""
