"""The time to reach a given error in the energy: python -m benchmarks.accuracy.

Every run follows the same 16 Brownian paths of the default cavity up to t = 2.5, before chaos
parts them. The paths are straight between 64 times, so that all runs approach one solution, and
the elements may cut each of those steps into several.
"""

import warnings
from typing import Any

import numpy as np

from sns_core import Experiment, ResultWarning, run
from sns_core.arrays import Array
from sns_core.noise.brownian import brownian_increments

from .tools import NOISES, describe_machine, table, timed_run, warm_up

BASE = Experiment(end_time=2.5, steps=64, samples=16, snapshots=9)
INCREMENTS = brownian_increments(0, range(16), 64, 9, 2.5)
ELEMENTS = ((8, 1), (12, 1), (16, 1), (24, 2), (32, 2), (48, 4))  # cells, and cuts of a step
MODES = (8, 12, 16, 24, 32, 48)
GOALS = (0.1, 0.03, 0.01, 0.003)  # relative errors


def measure(experiment: Experiment, cuts: int, truth: Array) -> tuple[float, float]:
    """A run's milliseconds for each path, and its error against the energy `truth` (path, time).

    Each of the 64 steps is cut into `cuts`. The error is the root mean square of the energy's
    relative error after t = 1.25.
    """
    experiment = experiment.replace(steps=64 * cuts)
    warm_up(experiment)
    taken, result = timed_run(experiment, increments=np.repeat(INCREMENTS, cuts, axis=1) / cuts)
    errors = (result.energy.values[:, ::cuts] / truth - 1)[:, 33:]
    return 1000 * taken / 16, float(np.sqrt((errors**2).mean()))


def time_to_reach(goal: float, points: list[tuple[float, float]]) -> str:
    """The milliseconds that an error of `goal` takes, from the (time, error) of ever finer runs.

    It is interpolated, on logarithmic axes, between the first run that reaches the goal and the run
    before that.
    """
    for k, (taken, error) in enumerate(points):
        if error <= goal:
            if k == 0:
                return f"{taken:.0f}"
            taken_before, error_before = points[k - 1]
            log_errors = np.log([error, error_before])
            log_times = np.log([taken, taken_before])
            return f"{np.exp(np.interp(np.log(goal), log_errors, log_times)):.0f}"
    return f"over {points[-1][0]:.0f}"


def measure_both_methods(noise: str) -> dict[str, dict[str, tuple[float, float]]]:
    """The time and error of each run, by method and then by resolution, against 64 modes."""
    elements = BASE.replace(noise=noise)
    spectral = elements.replace(scheme="spectral")
    finest = spectral.replace(modes=64, tolerance=1e-3)
    truth = run(finest, increments=INCREMENTS, cache=False, progress=False).energy.values
    return {
        "elements": {
            f"{cells} cells, {64 * cuts} steps": measure(elements.replace(cells=cells), cuts, truth)
            for cells, cuts in ELEMENTS
        },
        "modes": {f"{n} modes": measure(spectral.replace(modes=n), 1, truth) for n in MODES},
    }


def main() -> None:
    describe_machine()
    warnings.simplefilter("ignore", ResultWarning)  # the coarse runs are under-resolved on purpose
    summary: list[list[Any]] = []
    for noise in NOISES:
        runs = measure_both_methods(noise)
        rows = [[name, *point] for points in runs.values() for name, point in points.items()]
        table([noise, "ms a path", "Error"], rows)
        for method, points in runs.items():
            times = [time_to_reach(goal, list(points.values())) for goal in GOALS]
            summary.append([noise, method, *times])
    table(["Noise", "Method", *(f"ms to {goal:.1%}" for goal in GOALS)], summary)


if __name__ == "__main__":
    main()
