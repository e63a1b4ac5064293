"""Cost against cells and vector width: python -m benchmarks.scaling."""

import math
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment
from sns_core.ensemble.costs import estimate

from .tools import NOISES, answer, describe_machine, start, table, without_avx512

QUARTER = "steps=128, end_time=5"  # of the default run


def least_cost(settings: str) -> str:
    """An expression for `start`: the lesser of two timings of a step with these settings."""
    return f"min(step_cost(Experiment({settings})) for _ in range(2))"


def meshes() -> Iterator[list[Any]]:
    """A row for each mesh. Each runs in a process of its own, whose peak memory is measured too."""
    before = None
    for cells in (8, 16, 32, 64):
        settings = {"cells": cells, "scale": 1, "steps": 64, "end_time": 1.25, "snapshots": 2}
        timing = least_cost(f"**{settings}")
        cost, memory = answer(start(f"[{timing}, peak_memory()]"))
        power = f"{math.log2(cost / before):.2f}" if before else ""
        expected = estimate(Experiment(**settings)).memory
        yield [cells, cost, power, f"{memory / 1e6:.0f}", f"{expected / 1e6:.0f}"]
        before = cost


def widths() -> Iterator[list[Any]]:
    """A row for each noise, with the cost of a step when compiled with AVX-512 and without."""
    for noise in NOISES:
        settings = f"noise={noise!r}, {QUARTER}"
        expression = f"[lane_count(), {least_cost(settings)}]"
        _, full = answer(start(expression))
        lanes, cost = answer(start(expression, **without_avx512()))
        yield [noise, full, f"{cost:.3g} ({lanes} lanes)", cost / full]


def main() -> None:
    describe_machine()
    table(["Cells", "ms", "Power of cells", "Process, MB", "Estimate for a worker, MB"], meshes())
    table(["Noise", "ms", "ms without AVX-512", "Ratio"], widths())


if __name__ == "__main__":
    main()
