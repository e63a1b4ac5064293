"""Estimates of what a run costs, and the limits beyond which it is refused."""

from typing import NamedTuple

from ..engines import engine_of
from ..settings.experiment import Experiment, formulation_of
from ..settings.limits import Limits, duration, memory_limit, size
from ..storage.layout import variables
from ..storage.lazy import LAZY_BYTES

_BYTE_SECONDS = 8e-9  # to work out and store


class Estimate(NamedTuple):
    """The cost of a run, good to a factor of two or three."""

    seconds: float  # of one core
    memory: float  # bytes for each worker
    disk: float  # bytes

    def __str__(self) -> str:
        return (
            f"about {duration(max(self.seconds, 0.1))} of one core, {size(self.memory)} of memory "
            f"for each worker and {size(self.disk)} on disk"
        )


def estimate(experiment: Experiment) -> Estimate:
    """The cost of computing all of an experiment's paths."""
    engine, motions = engine_of(experiment), formulation_of(experiment).motions
    paths = experiment.samples if motions else 1
    step = engine.step_cost(experiment, paths)
    stored = sum(variable.nbytes for variable in variables(experiment).values())  # of one path
    increments = 32.0 * experiment.steps * motions  # with the copies made while they are drawn
    in_a_batch = min(engine.batch_size_for(experiment), engine.lanes_for(paths))
    return Estimate(
        seconds=step.seconds * experiment.steps + _BYTE_SECONDS * stored * paths,
        memory=step.memory + in_a_batch * (3 * stored + increments),
        disk=stored * paths,
    )


def workers_that_fit(worker_memory: float) -> int:
    """How many workers the memory limit allows, beside the result itself."""
    return int((memory_limit() - LAZY_BYTES) // worker_memory)


def check_limits(experiment: Experiment, limits: Limits) -> None:
    """Raise ValueError, with the estimate, for a run beyond the limits."""
    discretisation = formulation_of(experiment).discretisation
    largest = dict(vars(limits))
    largest[discretisation.setting] = min(largest[discretisation.setting], discretisation.most_size)
    for name, most in largest.items():
        value = getattr(experiment, name)
        if value > most:
            raise ValueError(
                f"{name}={value} is beyond the limit of {most}, and would take "
                f"{estimate(experiment)}: lower {name}"
            )
