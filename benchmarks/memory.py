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


def sizes(scheme: str) -> Iterator[list[Any]]:
    """Each in a process of its own: the run, and then a mean over all its paths."""
    first = None
    for samples in (1_000, 10_000):
        steps = (
            f"[(r := run(Experiment({SETTINGS}, samples={samples}, {SCHEMES[scheme]}))).nbytes, "
            "peak_memory(), "
            "float(r.velocity.mean('sample').max()), peak_memory()]"
        )
        with tempfile.TemporaryDirectory() as cache:
            result, computing, _, reading = answer(start(steps, SNS_CACHE_DIR=cache))
        first = first or computing
        megabytes = (f"{count / 1e6:.0f}" for count in (result, computing, reading))
        yield [scheme, samples, *megabytes, computing / first]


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
