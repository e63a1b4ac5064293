"""Each lesson's time from an empty cache, kernel and all: python -m benchmarks.course [NUMBER ...].

It needs the extra `site`.
"""

import os
import sys
import tempfile
from typing import Any

import nbformat

from scripts.course import LESSONS, execute

from .tools import describe_machine, seconds, table


def row(number: int) -> list[Any]:
    """Seconds on the clock, and of all cores together."""
    lesson, before = LESSONS[number - 1], os.times()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SNS_CACHE_DIR"] = cache
        taken = seconds(execute, nbformat.read(lesson, 4))
    busy = sum(os.times()[2:4]) - sum(before[2:4])
    return [lesson.stem, f"{taken:.0f}", f"{busy:.0f}"]


def main(*numbers: int) -> None:
    describe_machine()
    table(["Lesson", "Seconds", "Of the cores"], map(row, numbers or range(1, len(LESSONS) + 1)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
