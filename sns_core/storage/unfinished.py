"""Names for files that are still being written, and the removal of those whose writer has died.

A name holds its writer's machine and process. So no lock is needed, which not every disk offers.
"""

import contextlib
import os
import platform
import re
import shutil
import time
import uuid
import zlib
from pathlib import Path

import psutil

UNFINISHED_NAME = re.compile(
    r"\.(?P<machine>[0-9a-f]{8})(?P<process>[0-9a-f]{8})[0-9a-f]{16}\.sns-unfinished"
)
_ABANDONED_SECONDS = 86400  # without a write, after which another machine's writer counts as dead


def _machine() -> str:
    """Eight hexadecimal digits that stand for the processes whose numbers this one can look up."""
    name = platform.node()
    with contextlib.suppress(OSError):  # containers of one name number their processes apart
        name += os.readlink("/proc/self/ns/pid")
    return f"{zlib.crc32(os.fsencode(name)):08x}"


def unfinished_path(folder: Path) -> Path:
    """A new path in a folder, for a file or a folder that this process is about to write."""
    return folder / f".{_machine()}{os.getpid():08x}{uuid.uuid4().hex[-16:]}.sns-unfinished"


def _is_running(process: int) -> bool:
    """Whether the process of this number may still write."""
    try:
        return bool(psutil.Process(process).status() != psutil.STATUS_ZOMBIE)
    except psutil.AccessDenied:
        return True
    except psutil.ZombieProcess:
        return False
    except psutil.NoSuchProcess:  # which is also said of another user's, where those are hidden
        return bool(psutil.pid_exists(process))


def _is_abandoned(path: Path) -> bool:
    """Whether a path is unfinished, and its writer has died. Raises OSError."""
    match = UNFINISHED_NAME.fullmatch(path.name)
    if not match:
        return False
    if match["machine"] == _machine():
        return not _is_running(int(match["process"], 16))
    return path.stat().st_mtime < time.time() - _ABANDONED_SECONDS


def discard(path: Path) -> None:
    """Remove an unfinished file or folder, if it is there and may be removed."""
    with contextlib.suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()


def clear_abandoned(folder: Path) -> None:
    """Remove what killed writers have left in a folder."""
    with contextlib.suppress(OSError):
        for path in list(folder.glob(".*.sns-unfinished")):
            with contextlib.suppress(OSError):
                if _is_abandoned(path):
                    discard(path)
