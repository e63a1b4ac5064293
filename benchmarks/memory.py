"""Peak memory against the number of paths: python -m benchmarks.memory [ROW ...]."""

import sys
import tempfile
from collections.abc import Iterator
from typing import Any, NamedTuple

from .tools import answer, describe_machine, start, table

SMALL = "cells=8, scale=1, steps=128, end_time=5"
TORUS = "problem='vortex_lattice', boundary='periodic', scheme='spectral'"


class Runs(NamedTuple):
    """Runs that differ in their number of paths, and the variable whose mean is taken."""

    settings: str
    samples: tuple[int, ...] = (1_000, 10_000)
    variable: str = "velocity"


ROWS = {
    "crank_nicolson": Runs(f"{SMALL}, snapshots=129"),
    "spectral": Runs(f"{SMALL}, scheme='spectral', modes=12, snapshots=65"),
    "torus_256": Runs(
        f"{TORUS}, modes=256, steps=64, end_time=0.001", (8, 32), "stream_coefficients"
    ),
}


def measured(runs: Runs, samples: int) -> tuple[int, int, int]:
    """The bytes of a run's result, the peak in computing it, and the peak after a mean over it.

    It runs in a process of its own, since a process's peak never falls.
    """
    experiment = f"Experiment({runs.settings}, samples={samples})"
    # One expression, whose items are evaluated in turn.
    expression = (
        f"[(result := run({experiment})).nbytes, peak_memory(), "
        f"float(result.{runs.variable}.mean('sample').max()), peak_memory()]"
    )
    with tempfile.TemporaryDirectory() as cache:
        result, computing, _mean, reading = answer(start(expression, SNS_CACHE_DIR=cache))
    return result, computing, reading


def sizes(name: str) -> Iterator[list[Any]]:
    """The table's rows of this name. The ratio is to the peak with the fewest paths."""
    peaks = []
    for samples in ROWS[name].samples:
        result, computing, reading = measured(ROWS[name], samples)
        peaks.append(computing)
        megabytes = (f"{count / 1e6:.0f}" for count in (result, computing, reading))
        yield [name, samples, *megabytes, computing / peaks[0]]


def main() -> None:
    describe_machine()
    head = (
        "Runs",
        "Paths",
        "Result, MB",
        "Peak computing, MB",
        "Peak after a mean, MB",
        "Ratio computing",
    )
    table(head, (row for name in sys.argv[1:] or ROWS for row in sizes(name)))


if __name__ == "__main__":
    main()
