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
GOALS = (0.1, 0.03, 0.01, 0.003)


def measure(experiment: Experiment, cuts: int, truth: Array) -> tuple[float, float]:
    """Milliseconds a path, and the root mean square of the energy's relative error after 1.25."""
    experiment = experiment.replace(steps=64 * cuts)
    warm_up(experiment)
    taken, result = timed_run(experiment, increments=np.repeat(INCREMENTS, cuts, axis=1) / cuts)
    errors = (result.energy.values[:, ::cuts] / truth - 1)[:, 33:]
    return 1000 * taken / 16, float(np.sqrt((errors**2).mean()))


def time_to_reach(goal: float, points: list[tuple[float, float]]) -> str:
    """Between the first run that reaches it and the one before, on logarithmic axes."""
    for k, (taken, error) in enumerate(points):
        if error <= goal:
            before = points[max(k - 1, 0)]
            ends = np.log([error, before[1]]), np.log([taken, before[0]])
            return f"{np.exp(np.interp(np.log(goal), *ends)) if k else taken:.0f}"
    return f"over {points[-1][0]:.0f}"


def main() -> None:
    describe_machine()
    warnings.simplefilter("ignore", ResultWarning)  # the coarse runs are under-resolved on purpose
    summary: list[list[Any]] = []
    for noise in NOISES:
        e = BASE.replace(noise=noise)
        spectral = e.replace(scheme="spectral")
        finest = spectral.replace(modes=64, tolerance=1e-3)
        truth = run(finest, increments=INCREMENTS, cache=False, progress=False).energy.values
        runs = {
            "elements": {
                f"{cells} cells, {64 * cuts} steps": measure(e.replace(cells=cells), cuts, truth)
                for cells, cuts in ELEMENTS
            },
            "modes": {f"{n} modes": measure(spectral.replace(modes=n), 1, truth) for n in MODES},
        }
        rows = [[name, *point] for points in runs.values() for name, point in points.items()]
        table([noise, "ms a path", "Error"], rows)
        for method, points in runs.items():
            summary.append(
                [noise, method, *(time_to_reach(g, list(points.values())) for g in GOALS)]
            )
    table(["Noise", "GalerkinSystem", *(f"ms to {goal:.1%}" for goal in GOALS)], summary)


if __name__ == "__main__":
    main()
