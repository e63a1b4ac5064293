"""The cores and the memory that this process may use: the host's, or a container's share."""

import contextlib
import functools
import math
import os
import sys
from collections.abc import Iterator
from pathlib import Path

import psutil

_GROUPS, _MOUNT = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")


def _folders(controller: str) -> Iterator[Path]:
    """The folders of this process's control groups for "cpu" or "memory", of either version.

    The groups above them are included, since their limits hold too.
    """
    lines = []
    with contextlib.suppress(OSError):
        lines = _GROUPS.read_text("utf-8").splitlines()
    for line in lines:
        _, controllers, name = line.split(":", 2)
        is_version_2 = not controllers  # one group then serves all controllers
        if is_version_2 or controller in controllers.split(","):
            group = Path(name.lstrip("/"))
            yield from (_MOUNT / controllers / folder for folder in (group, *group.parents))


def _numbers(*files: Path) -> list[int]:
    """The numbers in some files; none if a file is absent, or says "no limit" by "max" or -1."""
    try:
        found = [int(word) for file in files for word in file.read_text("ascii").split()]
    except (OSError, ValueError):
        return []
    return found if min(found, default=0) > 0 else []


def usable_cores() -> int:
    """The cores on which this process may run, or fewer if it has a quota."""
    if hasattr(os, "sched_getaffinity"):
        cores = len(os.sched_getaffinity(0))
    else:
        cores = os.cpu_count() or 1
    for folder in _folders("cpu"):
        limit = _numbers(folder / "cpu.max")  # version 2
        if not limit:
            limit = _numbers(folder / "cpu.cfs_quota_us", folder / "cpu.cfs_period_us")
        if len(limit) == 2:
            quota, period = limit
            cores = min(cores, math.ceil(quota / period))
    return cores


@functools.cache
def usable_memory() -> int:
    """The bytes of this machine, or fewer if this process has a limit."""
    limits = [psutil.virtual_memory().total]
    for folder in _folders("memory"):
        for name in ("memory.max", "memory.high", "memory.limit_in_bytes"):
            limits += _numbers(folder / name)
    if sys.platform == "linux":  # where `ulimit`, and some batch systems, set these
        import resource

        for kind in (resource.RLIMIT_AS, resource.RLIMIT_DATA):
            limit, _ = resource.getrlimit(kind)
            if limit != resource.RLIM_INFINITY:
                limits.append(limit)
    return int(min(limits))
