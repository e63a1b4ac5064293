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
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, NamedTuple

import platformdirs

from ..arrays import Array
from ..problems import PROBLEMS
from ..settings.experiment import SETTINGS, default
from ..settings.formats import as_text
from ..settings.kinds import read_size
from .files import write_bytes
from .netcdf import read_values
from .unfinished import UNFINISHED_NAME, clear_abandoned

DEFAULT_LIMIT = 10e9  # bytes
_CLOCK_SECONDS = 2  # the coarsest steps in which disks record the time of a change
_MOST_REMEMBERED = 100_000  # intact files

_KEY = re.compile(r"[0-9a-f]{24}")
_PART = re.compile(r"paths-(\d+)-(\d+)-([0-9a-f]{8})\.nc")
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


def _with_checksum(stem: Path, content: Iterable[bytes | memoryview]) -> Path:
    """The path of a part's file, from that path up to the checksum, and the content in pieces."""
    # The checksum covers the key and the name too, so a file that was moved here is not believed.
    checksum = zlib.crc32(f"{stem.parent.name}/{stem.name}".encode())
    for piece in content:
        checksum = zlib.crc32(piece, checksum)
    return stem.with_name(f"{stem.name}-{checksum:08x}.nc")


def _stamp(file: Path) -> tuple[int, ...]:
    """Numbers that change whenever a file is written to or replaced. Raises OSError."""
    status = file.stat()
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


# The stamp that each part's file had when its checksum was last found right.
_intact_stamps: dict[Path, tuple[int, ...]] = {}


def _has_its_checksum(file: Path) -> bool:
    """Whether a part's file has the checksum in its name. This reads all of it. Raises OSError."""
    if len(_intact_stamps) > _MOST_REMEMBERED:
        _intact_stamps.clear()
    _intact_stamps.pop(file, None)
    stamp = _stamp(file)
    # A file that has only just been written could change again and keep its stamp.
    has_rested = file.stat().st_mtime < time.time() - _CLOCK_SECONDS
    stem = file.with_name(file.name.rpartition("-")[0])
    with file.open("rb") as source:
        is_intact = _with_checksum(stem, iter(lambda: source.read(2**20), b"")) == file
    if is_intact and has_rested:
        _intact_stamps[file] = stamp
    return is_intact


def read_intact_values(file: Path, name: str, index: Any) -> Array:
    """`read_values` of a part's file, for a lazy result. Raises OSError unless they are as written.

    The checksum is worked out again only if the file has been touched since it was found right.
    """
    subject = f"this result is read from {file}, which"
    remedy = "run its experiment again, which computes only the paths that are lost"
    try:
        stamp = _stamp(file)
        if _intact_stamps.get(file) == stamp or _has_its_checksum(file):
            values = read_values(file, name, index)
            if _stamp(file) == stamp or _has_its_checksum(file):
                return values
    except FileNotFoundError:
        raise FileNotFoundError(f"{subject} has been removed: {remedy}") from None
    except OSError as error:
        raise OSError(f"{subject} cannot be read ({error.strerror or error}): {remedy}") from None
    raise OSError(f"{subject} has been damaged or replaced: {remedy}")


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

    def _file(self, paths: range, *content: bytes | memoryview) -> Path:
        """The file in which these paths belong. Its name ends in the checksum of `content`."""
        return _with_checksum(self.folder / f"paths-{paths.start:08d}-{paths.stop:08d}", content)

    def is_intact(self, part: Part) -> bool:
        """Whether the file still has the checksum in its name. Raises OSError."""
        return _has_its_checksum(part.file)

    def write(self, paths: range, *content: bytes | memoryview) -> Part:
        """Store the NetCDF content of a batch of paths, given in pieces. Raises OSError."""
        part = Part(paths, self._file(paths, *content))
        # Another process may have stored this batch, and Windows cannot replace a file in use.
        if not (part.file.exists() and self.is_intact(part)):
            write_bytes(part.file, *content)
        return part

    def mark_used(self, description: dict[str, Any], keep: bool) -> None:
        """Create the entry or note its use, and clear up after killed runs. Raises OSError."""
        self.folder.mkdir(parents=True, exist_ok=True)
        if keep:
            (self.folder / _KEEP).touch()
        if self.description() is None:
            write_bytes(self.folder / _SETTINGS, json.dumps(description).encode())
        os.utime(self.folder / _SETTINGS)
        clear_abandoned(self.folder)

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
        patterns = _PART, UNFINISHED_NAME
        data = [name for name in self._names() if any(p.fullmatch(name) for p in patterns)]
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
