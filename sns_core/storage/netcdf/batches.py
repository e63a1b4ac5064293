"""The cache's files: a batch of paths as NetCDF, written straight to HDF5.

xarray and h5netcdf take a tenth of a second to describe a run's variables, whatever their size. So
this writes what they would, as tests/storage/test_batch_files.py checks. A batch holds numbers,
booleans and texts.
"""

import io
import os
from collections.abc import Iterable, Mapping
from typing import Any

import h5py
import numpy as np
import xarray as xr

from ...arrays import Array
from ..xarray_internals import with_characters
from . import hdf5_lock

_WITHOUT_LABELS = "This is a netCDF dimension but not a netCDF variable."  # NetCDF's own words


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


class _FileWithGaps(io.RawIOBase):
    """A file in memory that does not copy what is written to it from some arrays."""

    def __init__(self, left_out: list[Array]) -> None:
        self._left_out = left_out
        self._writes: list[tuple[int, bytes]] = []  # with the position of each
        self._position = self.size = 0

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        origin = {os.SEEK_SET: 0, os.SEEK_CUR: self._position, os.SEEK_END: self.size}[whence]
        self._position = origin + offset
        return self._position

    def truncate(self, size: int | None = None, /) -> int:
        self.size = self._position if size is None else size
        return self.size

    def write(self, content: Any, /) -> int:
        given = np.frombuffer(content, np.uint8)
        if not any(np.may_share_memory(given, array) for array in self._left_out):
            self._writes.append((self._position, given.tobytes()))
        self._position += given.size
        self.size = max(self.size, self._position)
        return given.size

    def readinto(self, buffer: Any, /) -> int:
        target = memoryview(buffer).cast("B")
        target[:] = self.between(self._position, self._position + len(target))
        self._position += len(target)
        return len(target)

    def between(self, start: int, stop: int) -> bytes:
        """A piece of the content, with zeros where nothing has been kept."""
        piece = bytearray(stop - start)
        for position, written in self._writes:
            first, last = max(position, start), min(position + len(written), stop)
            if first < last:
                piece[first - start : last - start] = written[first - position : last - position]
        return bytes(piece)


class BatchTemplate:
    """A batch's file with gaps for the values of some variables, to make files of the same shape.

    Filling the gaps is far quicker than describing the variables to HDF5 anew.
    """

    def __init__(self, batch: xr.Dataset, names: Iterable[str]) -> None:
        """`names` are the variables whose values are left out."""
        left_out = {name: batch.variables[name].values for name in names if batch[name].size}
        content = _FileWithGaps(list(left_out.values()))
        with hdf5_lock, h5py.File(content, "w", track_order=True) as file:
            _write_batch(batch, file)
            gaps = sorted((file[name].id.get_offset(), name) for name in left_out)

        self._before_gaps: dict[str, bytes] = {}  # by the gap's variable, in the file's order
        position = 0
        for start, name in gaps:
            self._before_gaps[name] = content.between(position, start)
            position = start + left_out[name].nbytes
        self._after_gaps = content.between(position, content.size)

    def filled(self, arrays: Mapping[str, Array]) -> list[bytes | memoryview]:
        """The pieces of a file with these values, of the shapes and types that were left out."""
        pieces: list[bytes | memoryview] = []
        for name, before in self._before_gaps.items():
            pieces += [before, np.ascontiguousarray(arrays[name]).data]
        return [*pieces, self._after_gaps]
