"""Cost against cells, workers and vector width: python -m benchmarks.scaling."""

import math
from collections.abc import Iterator
from typing import Any

from llvmlite import binding

from sns_core import Experiment
from sns_core.limits import estimate
from sns_core.linalg.lanes import lane_count

from .tools import NOISES, answer, describe_machine, spread, start, table, timed_run, warm_up

QUARTER = "steps=128, end_time=5"  # of the default run


def meshes() -> Iterator[list[Any]]:
    """Each in a process of its own, which also gives its memory."""
    before = None
    for cells in (8, 16, 32, 64):
        settings = {"cells": cells, "scale": 1, "steps": 64, "end_time": 1.25, "snapshots": 2}
        own = f"Experiment(**{settings})"
        cost, memory = answer(start(f"[min(step_cost({own}) for _ in 'ab'), peak_memory()]"))
        power = f"{math.log2(cost / before):.2f}" if before else ""
        expected = estimate(Experiment(**settings)).memory
        yield [cells, cost, power, f"{memory / 1e6:.0f}", f"{expected / 1e6:.0f}"]
        before = cost


def workers() -> Iterator[list[Any]]:
    """Two threads of one run, beside two processes that share nothing but the machine."""
    for noise in NOISES:
        experiment = Experiment(noise=noise, samples=2 * lane_count())
        warm_up(experiment)
        alone = f"step_cost(Experiment(noise={noise!r}))"
        threads, processes = [], []
        for _ in range(3):
            threads.append(timed_run(experiment, 1)[0] / timed_run(experiment, 2)[0])
            one = answer(start(alone))
            processes.append(sum(one / answer(p) for p in [start(alone), start(alone)]))
        yield [noise, spread(threads, 2), spread(processes, 2)]


def widths() -> Iterator[list[Any]]:
    """The same runs, compiled without AVX-512."""
    features = binding.get_host_cpu_features().flatten()
    narrow = features.replace("+avx512", "-avx512").replace("+evex512", "-evex512")
    for noise in NOISES:
        own = (
            f"[lane_count(), min(step_cost(Experiment(noise={noise!r}, {QUARTER})) for _ in 'ab')]"
        )
        _, full = answer(start(own))
        lanes, cost = answer(start(own, NUMBA_CPU_FEATURES=narrow))
        yield [noise, full, f"{cost:.3g} ({lanes} lanes)", cost / full]


def main() -> None:
    describe_machine()
    table(["Cells", "ms", "Power of cells", "Process, MB", "Estimate for a worker, MB"], meshes())
    table(["Noise", "Two workers against one", "Two processes against one"], workers())
    table(["Noise", "ms", "ms without AVX-512", "Ratio"], widths())


if __name__ == "__main__":
    main()
