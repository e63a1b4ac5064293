"""Cost against cells and vector width: python -m benchmarks.scaling."""

import math
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment
from sns_core.ensemble.costs import estimate

from .tools import NOISES, answer, describe_machine, start, table, without_avx512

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


def widths() -> Iterator[list[Any]]:
    """The same runs, compiled without AVX-512."""
    for noise in NOISES:
        own = (
            f"[lane_count(), min(step_cost(Experiment(noise={noise!r}, {QUARTER})) for _ in 'ab')]"
        )
        _, full = answer(start(own))
        lanes, cost = answer(start(own, **without_avx512()))
        yield [noise, full, f"{cost:.3g} ({lanes} lanes)", cost / full]


def main() -> None:
    describe_machine()
    table(["Cells", "ms", "Power of cells", "Process, MB", "Estimate for a worker, MB"], meshes())
    table(["Noise", "ms", "ms without AVX-512", "Ratio"], widths())


if __name__ == "__main__":
    main()
