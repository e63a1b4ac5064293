"""Peak memory against the number of paths: python -m benchmarks.memory."""

import tempfile
from collections.abc import Iterator
from typing import Any

from .tools import answer, describe_machine, start, table

SETTINGS = "cells=8, scale=1, steps=128, end_time=5"
SCHEMES = {
    "crank_nicolson": "snapshots=129",
    "spectral": "scheme='spectral', modes=12, snapshots=65",
}


def measured(scheme: str, samples: int) -> tuple[int, int, int]:
    """The bytes of a run's result, the peak in computing it, and the peak after a mean over it.

    It runs in a process of its own, since a process's peak never falls.
    """
    experiment = f"Experiment({SETTINGS}, samples={samples}, {SCHEMES[scheme]})"
    # One expression, whose items are evaluated in turn.
    expression = (
        f"[(result := run({experiment})).nbytes, peak_memory(), "
        "float(result.velocity.mean('sample').max()), peak_memory()]"
    )
    with tempfile.TemporaryDirectory() as cache:
        result, computing, _mean, reading = answer(start(expression, SNS_CACHE_DIR=cache))
    return result, computing, reading


def sizes(scheme: str) -> Iterator[list[Any]]:
    """A scheme's rows of the table. The ratio is to the peak with the fewest paths."""
    peaks = []
    for samples in (1_000, 10_000):
        result, computing, reading = measured(scheme, samples)
        peaks.append(computing)
        megabytes = (f"{count / 1e6:.0f}" for count in (result, computing, reading))
        yield [scheme, samples, *megabytes, computing / peaks[0]]


def main() -> None:
    describe_machine()
    head = (
        "Scheme",
        "Paths",
        "Result, MB",
        "Peak computing, MB",
        "Peak after a mean, MB",
        "Ratio computing",
    )
    table(head, (row for scheme in SCHEMES for row in sizes(scheme)))


if __name__ == "__main__":
    main()
