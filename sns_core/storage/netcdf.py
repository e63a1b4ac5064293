"""Reads and writes NetCDF in this process, even while a Dask client is alive.

HDF5 does not survive a write that fails, so a full disk is hidden from it until it has closed the
file.
"""

import io
import sys
import threading
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr

from ..arrays import Array
from .conventions import for_file
from .xarray_internals import with_characters, write_all_but_lazy_values

hdf5_lock = threading.RLock()  # whatever calls HDF5 holds this lock
_WITHOUT_LABELS = "This is a netCDF dimension but not a netCDF variable."  # NetCDF's own words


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


# The cache's files


def _set_attributes(target: h5py.HLObject, attributes: Mapping[Any, Any]) -> None:
    """Write texts and numbers as NetCDF's attributes, among which a number is a list of one."""
    for name, value in with_characters(attributes).items():
        is_text = np.asarray(value).dtype.kind == "S"
        target.attrs[name] = value if is_text else np.atleast_1d(value)


def _create_variable(file: h5py.File, name: Any, variable: xr.Variable) -> h5py.Dataset:
    """Write a variable's values and attributes. NetCDF has no booleans, so they become bytes."""
    values, attributes, missing = variable.values, dict(variable.attrs), None
    if values.dtype.kind == "f":
        missing = attributes["_FillValue"] = values.dtype.type(np.nan)
    elif values.dtype.kind == "b":
        values, attributes["dtype"] = values.astype(np.int8), "bool"
    elif values.dtype.kind in "UO":
        values = values.astype(h5py.string_dtype())
    stored = file.create_dataset(name, data=values, fillvalue=missing, track_order=True)
    _set_attributes(stored, attributes)
    return stored


def _write_batch(batch: xr.Dataset, file: h5py.File) -> None:
    """Write a batch to an empty file. NetCDF's dimensions are HDF5's dimension scales."""
    variables = batch.variables
    stored = {name: _create_variable(file, name, variables[name]) for name in variables}
    dims = list(batch.sizes)
    for number, (dim, size) in enumerate(batch.sizes.items()):
        if dim in variables:
            stored[dim].make_scale(dim)
        else:
            stored[dim] = file.create_dataset(dim, (size,), ">f4", track_order=True)
            stored[dim].make_scale(f"{_WITHOUT_LABELS}{size:10}")
        stored[dim].attrs["_Netcdf4Dimid"] = np.int32(number)

    for name, variable in variables.items():
        if variable.dims:
            numbers = [dims.index(dim) for dim in variable.dims]
            stored[name].attrs["_Netcdf4Coordinates"] = np.array(numbers, np.int32)
        if name not in dims:
            for axis, dim in enumerate(variable.dims):
                stored[name].dims[axis].attach_scale(stored[dim])

    further_coordinates = sorted(str(name) for name in batch.coords if name not in dims)
    for name in batch.data_vars:
        own_dims = set(variables[name].dims)
        if along := [one for one in further_coordinates if set(variables[one].dims) <= own_dims]:
            _set_attributes(stored[name], {"coordinates": " ".join(along)})
    _set_attributes(file, batch.attrs)


def netcdf_bytes(batch: xr.Dataset) -> memoryview:
    """A batch of paths as the content of a NetCDF file. It holds numbers, booleans and texts.

    xarray and h5netcdf take a tenth of a second to describe a run's variables, whatever their
    size. So this writes straight to HDF5 what they would, as tests/storage/test_batch_files.py
    checks.
    """
    content = io.BytesIO()
    with hdf5_lock, h5py.File(content, "w", track_order=True) as file:
        _write_batch(batch, file)
    return content.getbuffer()


class NetcdfTemplate:
    """A NetCDF file with gaps for the values of some variables, to make files of the same shape.

    Filling the gaps is far quicker than describing the variables to HDF5 anew.
    """

    def __init__(self, content: memoryview, names: Iterable[str]) -> None:
        """`content` is a whole file, and `names` are the variables whose values are cut out."""
        with hdf5_lock, h5py.File(io.BytesIO(content)) as file:
            gaps = sorted((file[name].id.get_offset(), file[name].nbytes, name) for name in names)
        self._before_gaps: dict[str, bytes] = {}  # by the gap's variable, in the file's order
        position = 0
        for start, size, name in gaps:
            self._before_gaps[name] = bytes(content[position:start])
            position = start + size
        self._after_gaps = bytes(content[position:])

    def filled(self, arrays: Mapping[str, Array]) -> bytes:
        """The content of a file with these values, of the shapes and types that were cut out."""
        pieces: list[Any] = []
        for name, before in self._before_gaps.items():
            pieces += [before, np.ascontiguousarray(arrays[name]).data]
        return b"".join([*pieces, self._after_gaps])
