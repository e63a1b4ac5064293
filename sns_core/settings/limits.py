"""The largest run that is accepted, and sizes and times for people."""

import math
import os
from dataclasses import dataclass

from ..machine import usable_memory
from .kinds import read_size

MOST_VALUES = 100_000  # in a sweep


@dataclass(frozen=True)
class Limits:
    """The largest value that is accepted for each setting of a run's size."""

    cells: int = 256
    steps: int = 2**20
    samples: int = 10**6
    modes: int = 256


DASHBOARD_LIMITS = Limits(cells=32, steps=16384, samples=1024, modes=64)  # unless it is told others


def memory_limit() -> float:
    """The bytes that a run may take: `SNS_MEMORY_LIMIT`, else 80% of the usable memory."""
    text = os.environ.get("SNS_MEMORY_LIMIT")
    return read_size("SNS_MEMORY_LIMIT", text) if text else 0.8 * usable_memory()


def check_memory(subject: str, needed: float, remedy: str) -> None:
    """Raise ValueError if what `subject` names would need more bytes than the memory limit."""
    if needed > memory_limit():
        raise ValueError(
            f"{subject} would take {size(needed)}, and the memory limit is "
            f"{size(memory_limit())}: {remedy}, or set SNS_MEMORY_LIMIT"
        )


def size(count: float) -> str:
    """A number of bytes as text, such as "1.5 GB"."""
    units = "B", "kB", "MB", "GB", "TB", "PB"
    power = min(int(math.log10(max(count, 1)) // 3), len(units) - 1)
    return f"{count / 1000**power:.3g} {units[power]}"


def duration(seconds: float) -> str:
    """A length of time as text, such as "12 min"."""
    if not math.isfinite(seconds):  # an estimate that has overflowed
        return "countless years"
    for unit, length in (("years", 3.156e7), ("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 2 * length:
            return f"{round(seconds / length):.4g} {unit}"
    return f"{seconds:.0f} s" if seconds >= 9.5 else f"{seconds:.1f} s"
