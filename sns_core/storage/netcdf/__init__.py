"""Reads and writes NetCDF in this process, even while a Dask client is alive.

HDF5 does not survive a write that fails, so a full disk is hidden from it until it has closed the
file.
"""

import io
import sys
import threading
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from ...arrays import Array
from ..conventions import for_file
from ..xarray_internals import write_all_but_lazy_values

hdf5_lock = threading.RLock()  # whatever calls HDF5 holds this lock


def read_values(file: Path, name: str, index: Any) -> Array:
    """The values of one variable of a file at an index, as they are stored."""
    with hdf5_lock, h5py.File(file, "r", locking=False) as source:
        return np.asarray(source[name][index])


def read_rows(file: Path, names: Iterable[str], rows: slice) -> dict[str, Array]:
    """A slice of the paths of several variables of a file, by the variables' names."""
    with hdf5_lock, h5py.File(file, "r", locking=False) as source:
        return {name: np.asarray(source[name][rows]) for name in names}


class _ErrorHidingFile(io.RawIOBase):
    """A file whose writes always seem to succeed, so that HDF5 can close it in good order.

    The first failure is kept as `error`, and nothing is written after it. HDF5 reads its own
    records again, so small writes are from then on kept in memory.
    """

    _LARGEST_RECORD = 2**16  # bytes; a larger write holds values, which HDF5 does not read again
    _MOST_UNWRITTEN = 2**25  # bytes that are kept in memory

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self.error: OSError | None = None
        self._position = 0
        self._size = 0  # that the file would have if all writes had succeeded
        self._unwritten: list[tuple[int, bytes]] = []  # each record with its position
        self._unwritten_size = 0

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        origins = {io.SEEK_SET: 0, io.SEEK_CUR: self._position, io.SEEK_END: self._size}
        self._position = origins[whence] + offset
        return self._position

    def write(self, data: Any) -> int:
        content = memoryview(data).cast("B")
        try:
            self._file.seek(self._position)
            rest = content
            while rest and not self.error:
                written = self._file.write(rest)
                rest = rest[written:]
        except OSError as error:
            self.error = error
        is_record = len(content) <= self._LARGEST_RECORD
        if self.error and is_record and self._unwritten_size < self._MOST_UNWRITTEN:
            self._unwritten.append((self._position, bytes(content)))
            self._unwritten_size += len(content)
        self._position += len(content)
        self._size = max(self._size, self._position)
        return len(content)

    def readinto(self, buffer: Any) -> int:
        buffer = memoryview(buffer).cast("B")
        start, end = self._position, self._position + len(buffer)
        self._file.seek(start)
        buffer[:] = self._file.read(len(buffer)).ljust(len(buffer), b"\0")
        for position, record in self._unwritten:
            low, high = max(position, start), min(position + len(record), end)
            if low < high:  # the record overlaps what is read
                buffer[low - start : high - start] = record[low - position : high - position]
        self._position = end
        return len(buffer)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._position if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self.error = self.error or error
        return self._size


def _computed(block: Any) -> Array:
    """The values of a Dask array, computed in this thread unless a cluster holds its data."""
    import dask

    distributed = sys.modules.get("distributed")
    if distributed is not None and distributed.futures_of(block):
        return np.asarray(block.compute())
    # Given the name "synchronous" instead, an older Dask warns while a client is alive.
    return np.asarray(block.compute(scheduler=dask.get))


def _blocks(array: Any) -> Iterator[tuple[tuple[slice, ...], Any]]:
    """Each block of a Dask array, after the slices that say where it lies in the whole."""
    edges = [np.cumsum([0, *sizes]).tolist() for sizes in array.chunks]
    for index in np.ndindex(array.numblocks):
        region = tuple(slice(along[k], along[k + 1]) for along, k in zip(edges, index, strict=True))
        yield region, array.blocks[index]


def _write_dataset(dataset: xr.Dataset, sink: _ErrorHidingFile) -> None:
    """Write a dataset to a file object. Lazy variables go block by block, to spare memory."""
    with hdf5_lock:
        file = h5netcdf.File(sink, "w")
    try:
        with hdf5_lock:
            lazy_variables = write_all_but_lazy_values(dataset, file)
        for array, target in lazy_variables:
            for region, block in _blocks(array):
                if sink.error:
                    return
                values = _computed(block)  # without the lock, which reading the block may need
                with hdf5_lock:
                    target[region] = values
    finally:
        with hdf5_lock:
            file.close()


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a dataset to a new file for users, piece by piece. Raises OSError."""
    with io.FileIO(path, "w+") as file:
        sink = _ErrorHidingFile(file)
        try:
            _write_dataset(for_file(dataset), sink)
        finally:
            if sink.error:  # the cause of whatever HDF5 has raised since
                raise sink.error
