"""The native engine against Firedrake, in turns on one core, over the whole default cavity run.

Run it with the Python that has Firedrake: python -m benchmarks.engines [ROUNDS]
"""

import os
import statistics
import sys
from typing import Any

from sns_core import Experiment
from sns_core.linalg.lanes import lane_count

from .tools import NOISES, describe_machine, firedrake_seconds, spread, table, timed_run, warm_up


def race(noise: str, rounds: int) -> list[Any]:
    """A row for one noise: both engines' median costs, their ratio, and their energies' gap."""
    native = Experiment(noise=noise, samples=lane_count())
    warm_up(native)
    native_costs, firedrake_costs = [], []  # milliseconds for each step and path
    for _ in range(rounds):
        taken, result = timed_run(native)
        native_costs.append(1000 * taken / native.steps / native.samples)
        taken, other = firedrake_seconds(native)
        firedrake_costs.append(1000 * taken / native.steps)
    ratios = [slow / fast for slow, fast in zip(firedrake_costs, native_costs, strict=True)]
    gap = (abs(result.energy[0] - other.energy[0]) / other.energy[0].max()).values
    return [
        noise,
        statistics.median(firedrake_costs),
        statistics.median(native_costs),
        spread(ratios, 0),
        f"{gap[:65].max():.0e}",
        f"{gap.max():.0e}",
    ]


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    describe_machine()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})
    head = "Noise", "Firedrake, ms", "Native, ms", "Ratio", "Gap, 64 steps", "Gap, 512 steps"
    table(head, (race(noise, rounds) for noise in NOISES))


if __name__ == "__main__":
    main()
