"""Files that are complete or absent."""

import contextlib
import os
import time
import weakref
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from .unfinished import clear_abandoned, discard, unfinished_path

# The files that lazy results keep open. Each has a `path`, and a method `close`.
open_files: "weakref.WeakSet[Any]" = weakref.WeakSet()


def _replace(temporary: Path, path: Path) -> None:
    """Rename `temporary` to `path`, and try again a few times if that is not permitted.

    Windows does not replace a file that is open, be it by a lazy result or, for a moment, by a
    virus scanner.
    """
    for pause in (0.05, 0.2, 0.5):
        with contextlib.suppress(PermissionError):
            temporary.replace(path)
            return
        for file in list(open_files):
            if file.path == path.resolve():
                file.close()
        time.sleep(pause)
    try:
        temporary.replace(path)
    except PermissionError as error:
        remedy = "close the program that has it open, or choose another name"
        raise PermissionError(error.errno, f"{error.strerror}: {remedy}", str(path)) from None


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A temporary name to write to, which becomes `path` once the data are safely on disk."""
    temporary = unfinished_path(path.parent)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(temporary, path)
    finally:
        discard(temporary)


@contextlib.contextmanager
def writing_output(path: Path) -> Iterator[Path]:
    """`replacing`, for a file that a user has asked for.

    What killed writers have left beside the file is cleared first, and a failure of the disk is
    raised as an OSError that names the file and the remedy.
    """
    clear_abandoned(path.parent)
    try:
        with replacing(path) as temporary:
            yield temporary
    except OSError as error:
        if error.errno is None or isinstance(error, PermissionError):
            raise
        raise OSError(
            error.errno,
            f"{path} was not written ({error.strerror}). Any earlier file is as it was, and so is "
            "the result. If the disk is full, free some space, or save it elsewhere",
        ) from None


def write_bytes(path: Path, *content: bytes | memoryview) -> None:
    """Write a whole file from its pieces, or nothing."""
    with replacing(path) as temporary, temporary.open("wb") as file:
        file.writelines(content)


def check_destination(path: Path) -> None:
    """Raise ValueError if no file can be written at `path`."""
    if path.is_dir():
        raise ValueError(f"{path} is a folder: name a file in it")
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist: create it, or choose another")
    if not os.access(path.parent, os.W_OK):
        raise ValueError(f"the folder {path.parent} is read-only: choose another")
