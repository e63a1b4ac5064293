"""Estimates of what a run costs, and the limits beyond which it is refused."""

import math
from typing import NamedTuple

from ..engines import engine_of
from ..engines.spectral.method import SINGLE_PRECISION, workload_of
from ..schemes import resolved_by
from ..settings.experiment import Experiment, problem_of
from ..settings.limits import Limits, duration, memory_limit, size
from ..storage.layout import variables
from ..storage.lazy import LAZY_BYTES

# Seconds per step and path at 16 cells on one core, from docs/performance.md.
_STEP_SECONDS = {"native": 0.7e-3, "firedrake": 20e-3}
_RATE_SECONDS = 8e-6  # of the spectral scheme at 24 modes
_BYTE_SECONDS = 8e-9  # to work out and store


class Estimate(NamedTuple):
    """Good to a factor of two or three."""

    seconds: float  # of one core
    memory: float  # bytes for each worker
    disk: float  # bytes

    def __str__(self) -> str:
        return (
            f"about {duration(self.seconds)} of one core, {size(self.memory)} of memory "
            f"for each worker and {size(self.disk)} on disk"
        )


def _element_costs(experiment: Experiment, lanes: int, paths: int) -> tuple[float, float]:
    """The seconds of a step of all paths, and a worker's own bytes."""
    cells, firedrake = float(experiment.cells), experiment.engine == "firedrake"
    step = _STEP_SECONDS[experiment.engine] * max((cells / 16) ** 2, (cells / 16) ** 2.7)
    factors = 450 * cells**2 * max(math.log2(cells) - 2.2, 1)  # entries of L and U
    return (
        step * lanes * math.ceil(paths / lanes) * (0.3 if experiment.noise == "none" else 1),
        lanes * (6 * factors + 6000 * cells**2) + 3e4 * cells**2 + 400e6 * firedrake,
    )


def _spectral_costs(experiment: Experiment, motions: int, paths: int) -> tuple[float, float]:
    """The same."""
    expected, points = workload_of(experiment), (1.5 * experiment.modes + 6) ** 2
    rate = _RATE_SECONDS * (1 if experiment.tolerance >= SINGLE_PRECISION else 2)
    in_numpy = 1e-7 * points * (experiment.calculus == "ito")
    eigenvectors = (
        10 * float(experiment.modes) ** 4 * (expected.stiff or experiment.equation == "stokes")
    )
    return paths * (rate * expected.effort + in_numpy), eigenvectors + points * (
        6000 + 50 * motions
    )


def estimate(experiment: Experiment) -> Estimate:
    """The cost of computing all of an experiment's paths."""
    lanes = engine_of(experiment).batch_size()
    motions = problem_of(experiment).mode_count()
    paths = experiment.samples if motions else 1
    step, memory = (
        _spectral_costs(experiment, motions, paths)
        if resolved_by(experiment.scheme) == "modes"
        else _element_costs(experiment, lanes, paths)
    )
    stored = sum(variable.nbytes for variable in variables(experiment).values())
    return Estimate(
        step * experiment.steps + _BYTE_SECONDS * stored * paths,
        memory + lanes * (3 * stored + 32.0 * experiment.steps * motions),
        stored * paths,
    )


def workers_that_fit(worker_memory: float) -> int:
    """How many workers the memory limit allows, beside the result itself."""
    return int((memory_limit() - LAZY_BYTES) // worker_memory)


def check_limits(experiment: Experiment, limits: Limits) -> None:
    """Raise ValueError, with the estimate, for a run beyond the limits."""
    for name, most in vars(limits).items():
        if (value := getattr(experiment, name)) > most:
            raise ValueError(
                f"{name}={value} is beyond the limit of {most}, and would take "
                f"{estimate(experiment)}: lower {name}"
            )
