"""The cache on disk: a folder for each key, and in it an immutable file for each batch of paths.

    <cache>/<key>/settings.json                        the description; its time is the last use
    <cache>/<key>/paths-<first>-<stop>-<checksum>.nc
    <cache>/<key>/keep                                 present unless only the dashboard used it

Files appear by renaming, and two processes that compute the same paths write the same numbers,
so the cache needs no locks.
"""

import contextlib
import json
import os
import re
import time
import zlib
from collections.abc import Collection
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ..problems import PROBLEMS
from ..settings.experiment import SETTINGS, default
from ..settings.formats import as_text
from ..settings.kinds import read_size
from .files import UNFINISHED, write_bytes

DEFAULT_LIMIT = 10e9  # bytes
_ABANDONED_SECONDS = 3600  # a temporary file of this age was left by a run that was killed

_KEY = re.compile(r"[0-9a-f]{24}")
_PART = re.compile(r"paths-(\d+)-(\d+)-([0-9a-f]{8})\.nc")
_TEMPORARY = re.compile(rf"\.[0-9a-f]{{32}}\.{UNFINISHED}")
_SETTINGS = "settings.json"
_KEEP = "keep"
_LIMIT = "sns-size-limit"  # this file is in the cache's own folder


def cache_folder(chosen: bool | str | os.PathLike[str] = True) -> Path:
    """The cache's folder: `chosen` if it is a path, else `SNS_CACHE_DIR`, else the platform's."""
    if isinstance(chosen, str | os.PathLike):
        return Path(chosen).expanduser().absolute()
    if chosen is not True:
        raise ValueError(f"cache={chosen!r} is not understood: give True, False or a folder")
    return cache_folder(os.environ.get("SNS_CACHE_DIR") or platformdirs.user_cache_dir("sns"))


class Part(NamedTuple):
    """The file of a range of paths."""

    paths: range
    file: Path


class Entry:
    """The stored paths of one key."""

    def __init__(self, root: Path, key: str) -> None:
        self.key = key
        self.folder = root / key

    def _names(self) -> list[str]:
        """The sorted names of all files in the entry's folder, which need not exist."""
        try:
            return sorted(os.listdir(self.folder))
        except OSError:
            return []

    def parts(self) -> list[Part]:
        """The entry's files of paths as they are now, by their first path. Ranges may overlap."""
        parts = []
        for name in self._names():
            if match := _PART.fullmatch(name):
                parts.append(Part(range(int(match[1]), int(match[2])), self.folder / name))
        return parts

    def paths_in_a_row(self) -> int:
        """How many paths are stored, counted from path 0 to the first gap."""
        reached = 0
        for part in self.parts():
            if part.paths.start <= reached:
                reached = max(reached, part.paths.stop)
        return reached

    def _file(self, paths: range, content: bytes | memoryview) -> Path:
        """The file in which these paths belong. Its name ends in the checksum of `content`."""
        # The checksum covers the name too, so a file that was moved here is not believed.
        stem = f"paths-{paths.start:08d}-{paths.stop:08d}"
        checksum = zlib.crc32(content, zlib.crc32(f"{self.key}/{stem}".encode()))
        return self.folder / f"{stem}-{checksum:08x}.nc"

    def is_intact(self, part: Part) -> bool:
        """Whether the file still has the checksum in its name. Raises OSError."""
        return self._file(part.paths, part.file.read_bytes()) == part.file

    def write(self, paths: range, content: bytes | memoryview) -> Part:
        """Store the NetCDF content of a batch of paths. Raises OSError."""
        part = Part(paths, self._file(paths, content))
        # Another process may have stored this batch, and Windows cannot replace a file in use.
        if not (part.file.exists() and self.is_intact(part)):
            write_bytes(part.file, content)
        return part

    def mark_used(self, description: dict[str, Any], keep: bool) -> None:
        """Create the entry or note its use, and clear up after killed runs. Raises OSError."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if keep:
            (self.folder / _KEEP).touch()
        if self.description() is None:
            write_bytes(self.folder / _SETTINGS, json.dumps(description).encode())
        os.utime(self.folder / _SETTINGS)
        self._remove_abandoned_files()

    def _remove_abandoned_files(self) -> None:
        for name in filter(_TEMPORARY.fullmatch, self._names()):
            file = self.folder / name
            with contextlib.suppress(OSError):
                if file.stat().st_mtime < time.time() - _ABANDONED_SECONDS:
                    file.unlink()

    def description(self) -> dict[str, Any] | None:
        """The description that `mark_used` stored, or None if this folder is not the cache's."""
        with contextlib.suppress(OSError, ValueError, KeyError, TypeError):
            description = json.loads((self.folder / _SETTINGS).read_bytes())
            if description["key"] == self.key:
                return dict(description)
        return None

    def label(self) -> str:
        """The entry in one line: its kind, problem and noise, and each setting that was changed."""
        description = self.description() or {}
        settings = description.get("settings", {})
        problem = settings.get("problem")
        if problem not in PROBLEMS:
            return f"{description.get('kind')} {problem}, which is not registered here"
        words = [description["kind"], problem, settings["noise"]]
        for name, value in settings.items():
            if name not in SETTINGS or name in ("problem", "noise", "samples"):
                continue
            # Compared as JSON, in which the stored lists equal the defaults' tuples.
            if json.dumps(value) != json.dumps(default(name, problem, settings.get("scheme"))):
                words.append(f"{name}={as_text(value)}")
        return " ".join(words)

    @property
    def kept(self) -> bool:
        """Whether the entry stays until the user removes it, whatever the size limit."""
        return (self.folder / _KEEP).exists()

    def _status(self, name: str, field: str) -> float:
        """One field of a file's `os.stat`, or 0 if the file is missing."""
        try:
            return float(getattr((self.folder / name).stat(), field))
        except OSError:  # another process has just removed it
            return 0.0

    def last_used(self) -> float:
        """The time of the entry's last use, in seconds since the epoch."""
        return self._status(_SETTINGS, "st_mtime")

    def _own_names(self) -> list[str]:
        """The names of the files that the cache may have written. A user's files are left out."""
        data = [
            name for name in self._names() if _PART.fullmatch(name) or _TEMPORARY.fullmatch(name)
        ]
        return [*data, _KEEP, _SETTINGS]

    def size(self) -> float:
        """The number of bytes in the files that the cache wrote for this entry."""
        return sum(self._status(name, "st_size") for name in self._own_names())

    def remove(self) -> None:
        """Delete the files that the cache wrote, and the folder if nothing else is in it."""
        for name in self._own_names():
            (self.folder / name).unlink(missing_ok=True)
        with contextlib.suppress(OSError):
            self.folder.rmdir()


def entries(root: Path) -> list[Entry]:
    """All entries of the cache in `root`, the least recently used first."""
    folders = [f for f in root.glob("*") if _KEY.fullmatch(f.name) and not f.is_symlink()]
    found = [Entry(root, folder.name) for folder in folders]
    return sorted((entry for entry in found if entry.description()), key=Entry.last_used)


def size_limit(root: Path) -> float:
    """The cache's limit in bytes: `SNS_CACHE_LIMIT`, else the stored limit, else 10 GB."""
    if text := os.environ.get("SNS_CACHE_LIMIT"):
        return read_size("SNS_CACHE_LIMIT", text)
    try:
        return read_size(str(root / _LIMIT), (root / _LIMIT).read_text())
    except OSError:
        return DEFAULT_LIMIT


def set_size_limit(root: Path, limit: float) -> None:
    """Remember a limit in bytes for this cache."""
    root.mkdir(parents=True, exist_ok=True)
    write_bytes(root / _LIMIT, f"{limit:.0f}".encode())


def trim(root: Path, limit: float, in_use: Collection[str] = ()) -> float:
    """Remove the dashboard's least recently used results down to `limit`. Gives the size left."""
    sizes = [(entry, entry.size()) for entry in entries(root)]
    total = sum(size for _, size in sizes)
    for entry, size in sizes:
        if total > limit and not entry.kept and entry.key not in in_use:
            with contextlib.suppress(OSError):
                entry.remove()
                total -= size
    return total
