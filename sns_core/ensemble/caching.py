"""A job's dealings with the cache. Trouble with the disk becomes a note, never a lost result."""

import contextlib
import itertools
import os
import shutil
import tempfile
import threading
import weakref
from collections.abc import Callable
from pathlib import Path

import numpy as np

from ..settings.limits import size
from ..storage import cache as disk
from ..storage.netcdf.batches import BatchTemplate
from ..storage.tracing import UntraceableCodeError
from ..version import FORMAT, NUMERICS
from .results import Results
from .work import Arrays

Cache = bool | str | os.PathLike[str]


class _Scratch:
    """A temporary folder, for a result that is too large for memory and not to be cached."""

    def __init__(self) -> None:
        self.path = Path(tempfile.mkdtemp(prefix="sns-"))
        weakref.finalize(self, shutil.rmtree, self.path, ignore_errors=True)


class _Use:
    """Keeps the size limit from removing the entry of a key, for as long as this object lives.

    Attributes
    ----------
    trims_at_end : bool
        Whether the cache was left above its limit during this use, and is trimmed again after it.
    """

    def __init__(self, root: Path, key: str) -> None:
        self.root, self.key = root, key
        self.trims_at_end = False
        with _USES_LOCK:
            _USES.add(self)


_USES: weakref.WeakSet[_Use] = weakref.WeakSet()
_USES_LOCK = threading.RLock()  # reentrant, as the garbage collector may start a trim anywhere


def _trim_unused(root: Path, limit: float) -> float:
    """Trim the cache, but for the entries in use. Those follow later. Gives the size left."""
    with _USES_LOCK:
        uses = [use for use in _USES if use.root == root]
    total = disk.trim(root, limit, {use.key for use in uses})
    if total > limit:
        for use in uses:
            if not use.trims_at_end and not disk.Entry(root, use.key).kept:
                use.trims_at_end = True
                weakref.finalize(use, _trim_unused, root, limit)
    return total


def true_ranges(mask: np.ndarray, offset: int = 0) -> list[range]:
    """The ranges of indices, counted from `offset`, over which `mask` is true."""
    edges = offset + np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return list(itertools.starmap(range, edges.reshape(-1, 2).tolist()))


class BatchCache:
    """Reads and writes the batches of one work.

    Parameters
    ----------
    keep : bool
        False lets the size limit remove the entry later, unless someone else has kept it.
    """

    def __init__(
        self, results: Results, cache: Cache, keep: bool, note: Callable[[str], None]
    ) -> None:
        self.results, self.work = results, results.work
        self.keep = keep
        self.note = note
        self.entry: disk.Entry | None = None
        self.root: Path | None = None  # of the cache, where that is in use
        self.limit: float | None = None
        self.wrote = False
        self._templates: dict[int, BatchTemplate] = {}
        self._use: _Use | None = None
        if cache is not False:
            root = disk.cache_folder(cache)
            try:
                self.entry, self.limit = disk.Entry(root, self.work.key()), disk.size_limit(root)
                self.root = root
                self._use = _Use(root, self.entry.key)
                if results.lazy:
                    results.owner = self._use  # its arrays are read from the entry's files
            except UntraceableCodeError as error:
                note(
                    f"This result is not cached: a change to your code could go unseen, as {error}."
                )
        if self.entry is None and results.lazy:
            results.owner = _Scratch()  # the folder lasts as long as its arrays are in use
            self.entry = disk.Entry(results.owner.path, "scratch")

    def _mark_used(self, entry: disk.Entry) -> None:
        """Create the entry with its description, or note that it is in use."""
        versions = {"format": FORMAT, "numerics": NUMERICS}
        entry.mark_used({"key": entry.key} | self.work.description() | versions, self.keep)

    def fetch(self, paths: range, stopped: Callable[[], bool]) -> None:
        """Take from the cache those of these paths that the results still lack."""
        if self.entry is None:
            return
        parts = self.entry.parts()
        if parts:
            with contextlib.suppress(OSError):  # a read-only cache still serves
                self._mark_used(self.entry)
        for part in parts:
            low, high = max(part.paths.start, paths.start), min(part.paths.stop, paths.stop)
            wanted = true_ranges(self.results.done[low:high] == 0, low) if low < high else []
            if not wanted or stopped():
                continue
            try:
                if self.entry.is_intact(part):
                    for some in wanted:
                        self.results.take_from(part, some)
                    continue
                self.note(f"The cached file {part.file} is damaged. Its paths are computed again.")
                part.file.unlink()
            except FileNotFoundError:
                pass
            except OSError as error:
                self.note(f"The cached file {part.file} cannot be used ({error.strerror}).")

    def _content(self, paths: range, arrays: Arrays) -> list[bytes | memoryview]:
        """A batch's NetCDF file in pieces. The first of each size is the others' template."""
        if template := self._templates.get(len(paths)):
            return template.filled(arrays | {"sample": np.array(paths)})
        batch = self.work.dataset(arrays, paths.start)
        values = {name: batch[name].values for name in (*arrays, "sample")}
        template = self._templates[len(paths)] = BatchTemplate(batch, values)
        return template.filled(values)

    def store(self, paths: range, arrays: Arrays) -> None:
        """Write a finished batch."""
        if self.entry is None:
            return
        try:
            self._mark_used(self.entry)
            part = self.entry.write(paths, *self._content(paths, arrays))
            self.results.mark_stored(part, paths)
            self.wrote = True
        except OSError as error:
            self.note(
                f"The cache in {self.entry.folder.parent} cannot be written ({error.strerror}). "
                "The result is complete but only in memory: save it, and free some space or set "
                "SNS_CACHE_DIR to another folder."
            )

    def trim(self) -> None:
        """Hold the cache to its size limit, by removing entries that nobody has asked to `keep`."""
        if self.root is None or self.limit is None or not self.wrote:
            return
        total = _trim_unused(self.root, self.limit)
        if total > self.limit and self.keep:
            self.note(
                f"The cache holds {size(total)}, above its limit of {size(self.limit)}, and none "
                "of your results was removed. See `sns cache list`, or raise it with "
                "`sns cache limit`."
            )

    def release(self) -> None:
        """Let the size limit remove the entry: at once, or when no lazy result reads from it."""
        self._use = None
