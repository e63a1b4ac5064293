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


def seconds_of_children() -> float:
    """The CPU time of all child processes that have ended, such as a notebook's kernel."""
    times = os.times()
    return times.children_user + times.children_system


def row(number: int) -> list[Any]:
    """Run a lesson, and give its name, its seconds on the clock, and its CPU seconds."""
    lesson = LESSONS[number - 1]
    before = seconds_of_children()
    with tempfile.TemporaryDirectory() as cache:
        os.environ["SNS_CACHE_DIR"] = cache
        taken = seconds(execute, nbformat.read(lesson, 4))
    busy = seconds_of_children() - before
    return [lesson.stem, f"{taken:.0f}", f"{busy:.0f}"]


def main(*numbers: int) -> None:
    describe_machine()
    table(["Lesson", "Seconds", "Of the cores"], map(row, numbers or range(1, len(LESSONS) + 1)))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
