"""Files that are complete or absent."""

import contextlib
import os
import time
import uuid
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

UNFINISHED = "sns-unfinished"

# What keeps a file open for a lazy result. Each has its `path`, and can `let_go` of it.
holders: "weakref.WeakSet[Any]" = weakref.WeakSet()


def _replace(temporary: Path, path: Path) -> None:
    """Windows does not replace a file that is open, be it for a moment by a virus scanner."""
    for pause in (0.05, 0.2, 0.5, None):
        try:
            temporary.replace(path)
            return
        except PermissionError as error:
            if pause is None:
                remedy = "close the program that has it open, or choose another name"
                raise PermissionError(
                    error.errno, f"{error.strerror}: {remedy}", str(path)
                ) from None
            for holder in [holder for holder in holders if holder.path == path.resolve()]:
                holder.let_go()
            time.sleep(pause)


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` once the data are safely on disk."""
    temporary = path.with_name(f".{uuid.uuid4().hex}.{UNFINISHED}")
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(temporary, path)
    finally:
        with contextlib.suppress(OSError):
            temporary.unlink()


def write_bytes(path: Path, content: bytes | memoryview) -> None:
    """Write a whole file, or nothing."""
    with replacing(path) as temporary:
        temporary.write_bytes(content)


def check_destination(path: Path) -> None:
    """Raise ValueError if no file can be written at `path`."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder: name a file in it")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist: create it, or choose another")
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f"the folder {path.parent} is read-only: choose another")
