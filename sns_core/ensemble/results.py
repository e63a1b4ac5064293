"""Where a job's paths are while it runs: in memory, or in files that are read on demand."""

import threading
from pathlib import Path
from typing import Any

import numpy as np

from ..arrays import Array
from ..storage.cache import Part, read_intact_values
from ..storage.lazy import lazy_array
from ..storage.netcdf import read_rows
from ..variables import Variable
from .work import Arrays, Work


class _Stitched:
    """One variable over all paths, read from the batches that hold them."""

    def __init__(self, name: str, variable: Variable, paths: int, sources: Any, owner: Any) -> None:
        self.name, self.variable = name, variable
        self.sources = sources  # each is (paths, the number of its first row, arrays or a file)
        self.shape = paths, *variable.sizes.values()
        self.owner = owner  # the files stay for as long as this object lives

    def __getitem__(self, index: tuple[slice, ...]) -> Array:
        wanted = range(self.shape[0])[index[0]]
        out = np.repeat(self.variable.blank(1)[(slice(None), *index[1:])], len(wanted), axis=0)
        for paths, first, source in self.sources:
            low, high = max(paths.start, wanted.start), min(paths.stop, wanted.stop)
            if low < high:
                rows = (slice(low - first, high - first), *index[1:])
                values = (
                    read_intact_values(source, self.name, rows)
                    if isinstance(source, Path)
                    else source[self.name][rows]
                )
                out[low - wanted.start : high - wanted.start] = values
        return out


class Results:
    """All paths of a work. What is not computed yet reads as NaN.

    If `lazy`, a batch leaves memory once it is in a file, so memory does not grow with the paths.
    """

    def __init__(self, work: Work, lazy: bool) -> None:
        self.work, self.lazy = work, lazy
        self.done = np.zeros(work.samples)  # the fraction of each path
        self.owner: Any = None
        self._memory = {
            name: variable.blank(work.samples)
            for name, variable in work.variables.items()
            if not lazy or not variable.sizes  # one number a path is always in memory
        }
        self._sources: dict[range, tuple[int, Arrays | Path]] = {}
        self._lock = threading.Lock()

    def arrays_for(self, paths: range) -> Arrays:
        """The arrays into which these paths are to be written."""
        out = self.work.blank(len(paths)) if self.lazy else {}
        out |= {name: array[paths.start : paths.stop] for name, array in self._memory.items()}
        with self._lock:
            self._sources[paths] = paths.start, out
        return out

    def take_from(self, part: Part, paths: range) -> None:
        """Use a file for these of its paths. Raises OSError."""
        rows = slice(paths.start - part.paths.start, paths.stop - part.paths.start)
        for name, values in read_rows(part.file, self._memory, rows).items():
            self._memory[name][paths.start : paths.stop] = values
        self.mark_stored(part, paths)

    def take_loaded(self, arrays: Arrays) -> None:
        """Use a loaded run's arrays, which may be lazy, for the first paths."""
        count = min(len(arrays["failed"]), self.work.samples)
        for name, array in self._memory.items():
            array[:count] = arrays[name][:count]
        with self._lock:
            self._sources[range(count)] = 0, arrays
        self.done[:count] = 1

    def mark_stored(self, part: Part, paths: range) -> None:
        """Note that these paths are complete, and in this file."""
        with self._lock:
            self._sources[paths] = part.paths.start, part.file
        self.done[paths.start : paths.stop] = 1

    def _lazy_array(self, name: str) -> Any:
        """A variable over all samples, as a Dask array that reads the batches when it is asked."""
        import dask.array as da

        with self._lock:
            sources = [(paths, *source) for paths, source in self._sources.items()]
        variable, samples = self.work.variables[name], self.work.experiment.samples
        stitched = _Stitched(name, variable, self.work.samples, sources, self.owner)
        chunks = self.work.chunk_size, *stitched.shape[1:]
        array = lazy_array(stitched, stitched.shape, variable.dtype, chunks)
        if self.work.samples < samples:
            return da.broadcast_to(array, (samples, *array.shape[1:]), chunks=chunks)
        return array

    def arrays(self) -> Arrays:
        """Every variable over all samples. Without noise, the one path stands for all.

        Arrays in memory are views, and go on filling.
        """
        samples, arrays = self.work.experiment.samples, {}
        for name in self.work.variables:
            if name not in self._memory:
                arrays[name] = self._lazy_array(name)
            elif self.work.samples < samples:
                one = self._memory[name]
                arrays[name] = np.broadcast_to(one, (samples, *one.shape[1:]))
            else:
                arrays[name] = self._memory[name]
        return arrays
