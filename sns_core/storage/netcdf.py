"""Writes NetCDF in this process, and keeps a full disk from HDF5, which does not survive one.

`Dataset.to_netcdf` would take a Dask client's locks, and send lazy variables to its workers.
"""

import io
import itertools
import sys
import threading
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from ..arrays import Array

hdf5_lock = threading.RLock()


def read_values(file: Path, name: str, index: Any) -> Array:
    """A part of one variable, as it is stored."""
    with hdf5_lock, h5py.File(file, "r", locking=False) as source:
        return np.asarray(source[name][index])


def read_rows(file: Path, names: Iterable[str], rows: slice) -> dict[str, Array]:
    """Some paths of several variables."""
    with hdf5_lock, h5py.File(file, "r", locking=False) as source:
        return {name: np.asarray(source[name][rows]) for name in names}


class _Writer:
    """Takes each variable from xarray. A lazy one is put aside."""

    def __init__(self) -> None:
        self.lazy: list[tuple[Any, Any]] = []

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        if hasattr(source, "dask"):
            self.lazy.append((source, target))
        else:
            target[region or ...] = source


class _Unfailing(io.RawIOBase):
    """A file that keeps its first `error` to itself, so that HDF5 can close it in good order."""

    _MOST_KEPT = 2**25  # bytes of what could not be written; HDF5 reads its own records again

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self.error: OSError | None = None
        self._kept: list[tuple[int, bytes]] = []
        self._kept_size = self._place = self._size = 0

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = offset + (0, self._place, self._size)[whence]
        return self._place

    def write(self, data: Any) -> int:
        whole = rest = memoryview(data).cast("B")
        try:
            self._file.seek(self._place)
            while rest and not self.error:
                rest = rest[self._file.write(rest) :]
        except OSError as error:
            self.error = error
        if self.error and len(whole) <= 2**16 and self._kept_size < self._MOST_KEPT:
            self._kept.append((self._place, bytes(whole)))
            self._kept_size += len(whole)
        self._place += len(whole)
        self._size = max(self._size, self._place)
        return len(whole)

    def readinto(self, room: Any) -> int:
        room = memoryview(room).cast("B")
        self._file.seek(self._place)
        room[:] = self._file.read(len(room)).ljust(len(room), b"\0")
        for place, data in self._kept:
            low, high = max(place, self._place), min(place + len(data), self._place + len(room))
            if low < high:
                room[low - self._place : high - self._place] = data[low - place : high - place]
        self._place += len(room)
        return len(room)

    def truncate(self, size: int | None = None) -> int:
        self._size = self._place if size is None else size
        try:
            self._file.truncate(self._size)
        except OSError as error:
            self.error = self.error or error
        return self._size


def _computed(block: Any) -> Array:
    """Here, unless it is held by a cluster."""
    from dask.local import get_sync  # if it is named, an older Dask warns while a client is alive

    distributed = sys.modules.get("distributed")
    remote = distributed is not None and distributed.futures_of(block)
    return np.asarray(block.compute(**{} if remote else {"scheduler": get_sync}))


def _dump(dataset: xr.Dataset, sink: Any) -> None:
    writer = _Writer()
    with hdf5_lock:
        file = h5netcdf.File(sink, "w")
    try:
        with hdf5_lock:
            dataset.dump_to_store(
                xr.backends.H5NetCDFStore(file, mode="w", lock=False), writer=writer
            )
        for source, target in writer.lazy:
            edges = [np.cumsum([0, *sizes]).tolist() for sizes in source.chunks]
            for index in np.ndindex(source.numblocks):
                if getattr(sink, "error", None):
                    return
                values = _computed(source.blocks[index])
                with hdf5_lock:
                    target[
                        tuple(slice(*e[k : k + 2]) for e, k in zip(edges, index, strict=True))
                    ] = values
    finally:
        with hdf5_lock:
            file.close()


def netcdf_bytes(dataset: xr.Dataset) -> memoryview:
    """A dataset as the content of a NetCDF file."""
    _dump(dataset, content := io.BytesIO())
    return content.getbuffer()


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """Write a new file, piece by piece. Raises OSError."""
    with io.FileIO(path, "w+") as file:
        _dump(dataset, sink := _Unfailing(file))
    if sink.error:
        raise sink.error


class NetcdfTemplate:
    """A NetCDF file less the values of some variables, from which files of the same shape are cast.

    Describing the variables takes h5netcdf a tenth of a second, whatever their size.
    """

    def __init__(self, content: memoryview, names: Iterable[str]) -> None:
        with hdf5_lock, h5py.File(io.BytesIO(content)) as file:
            spans = sorted((file[n].id.get_offset(), file[n].nbytes, n) for n in names)
        self._names = [name for *_, name in spans]
        ends = [0, *(start + size for start, size, _ in spans)]
        starts = [*(start for start, *_ in spans), len(content)]
        self._between = [bytes(content[a:b]) for a, b in zip(ends, starts, strict=True)]

    def cast(self, arrays: Mapping[str, Array]) -> bytes:
        """The file with these values, which have the shapes and types of the first."""
        values = (np.ascontiguousarray(arrays[name]).data for name in self._names)
        pairs: Iterable[Any] = zip(values, self._between[1:], strict=True)
        return b"".join([self._between[0], *itertools.chain.from_iterable(pairs)])
