"""The cores and the memory that this process may use: the host's, or a container's share."""

import contextlib
import math
import os
from collections.abc import Iterator
from pathlib import Path

import psutil

_GROUPS, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """This process's control groups of either version, and those above, whose limits hold too."""
    lines = []
    with contextlib.suppress(OSError):
        lines = _GROUPS.read_text("utf-8").splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        if not controllers or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (_MOUNT / controllers / folder for folder in (group, *group.parents))


def _numbers(*files: Path) -> list[int]:
    """What some files hold together; nothing where one is absent or says "no limit"."""
    try:
        found = [int(word) for file in files for word in file.read_text("ascii").split()]
    except (OSError, ValueError):
        return []
    return found if min(found, default=0) > 0 else []


def usable_cores() -> int:
    """The cores on which this process may run, or fewer if it has a quota."""
    cores = (
        len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    )
    for folder in _folders("cpu"):
        quota = _numbers(folder / "cpu.max")
        quota = quota or _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(quota) == 2:
            cores = min(cores, math.ceil(quota[0] / quota[1]))
    return cores


def usable_memory() -> int:
    """The bytes of this machine, or fewer if this process has a limit."""
    names = "memory.max", "memory.high", "memory.limit_in_bytes"
    limits = (n for folder in _folders("memory") for name in names for n in _numbers(folder / name))
    return int(min([psutil.virtual_memory().total, *limits]))
