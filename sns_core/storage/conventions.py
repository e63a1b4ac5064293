"""A dataset in the form that other programs read best, and the way back from that form.

ncview reads no coordinates of 64-bit integers, NetCDF has no type for larger ones, and many tools
look for the attributes of the CF conventions. What was changed for their sake is listed in one
attribute, so that `load` gives back the very dataset that was saved.
"""

import contextlib
import json
import math
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array

_CHANGES = "changed_for_netcdf"  # the attribute; JSON with the former "types", and what was "added"
_GLOBAL = ""  # stands for the dataset itself among the names of its variables
_CHUNK_BYTES = 2**18  # the most that one checksum covers

# The equations have no units, for which CF writes "1". Its axis "T" would need a calendar.
_NO_UNIT = {"units": "1"}
_CF_ATTRIBUTES = {
    _GLOBAL: {"Conventions": "CF-1.8"},
    **dict.fromkeys(["x", "x_vertex"], _NO_UNIT | {"axis": "X"}),
    **dict.fromkeys(["y", "y_vertex"], _NO_UNIT | {"axis": "Y"}),
    **dict.fromkeys(["time", "snapshot", "probe_x", "probe_y", "energy", "enstrophy"], _NO_UNIT),
    **dict.fromkeys(["velocity", "probe_velocity", "pressure", "pressure_integral"], _NO_UNIT),
}


def _attributes_by_name(dataset: xr.Dataset) -> dict[Any, dict[Any, Any]]:
    """The attributes of a dataset and of each variable: the dictionaries themselves, not copies."""
    of_variables = {name: variable.attrs for name, variable in dataset.variables.items()}
    return of_variables | {_GLOBAL: dataset.attrs}


def _with_values(dataset: xr.Dataset, values: dict[Any, Array]) -> xr.Dataset:
    """A shallow copy of a dataset, with other values for some variables and all in their order."""
    variables = {
        name: xr.Variable(old.dims, values[name], old.attrs) if name in values else old
        for name, old in dataset.variables.items()
    }
    coords = {name: variables.pop(name) for name in dataset.coords}
    return xr.Dataset(variables, coords, dataset.attrs).copy()


def _has_wide_integers(variable: xr.Variable, is_coordinate: bool) -> bool:
    """Whether a variable holds Python's integers, or is a coordinate of 64-bit ones."""
    if variable.dtype == object:
        return variable.size > 0 and all(type(item) is int for item in variable.values.flat)
    return is_coordinate and variable.dtype.kind in "iu" and variable.dtype.itemsize == 8


def _narrowed(integers: Array) -> Array:
    """Integers in the first of these types that holds them exactly: int32, float64 and text."""
    largest = max(-int(integers.min(initial=0)), int(integers.max(initial=0)))
    if largest < 2**31:
        return integers.astype(np.int32)
    if largest <= 2**53:
        return integers.astype(np.float64)
    return integers.astype(str)


def _widened(values: Array, dtype: str) -> Array:
    """The integers that `_narrowed` was given. Raises ValueError if some are not whole any more."""
    if values.dtype.kind == "f" and (values != np.rint(values)).any():
        raise ValueError("these are not whole numbers")
    if values.dtype.kind in "iu":
        return values.astype(dtype)
    return np.array([int(item) for item in values.flat], dtype).reshape(values.shape)


def _chunk_shape(variable: xr.Variable) -> tuple[int, ...]:
    """The shape of a piece of at most _CHUNK_BYTES that is whole along the last dimensions."""
    shape: list[int] = []
    for size in reversed(variable.shape):
        room = _CHUNK_BYTES // (variable.dtype.itemsize * math.prod(shape))
        shape.insert(0, min(size, room))
    return tuple(shape)


def for_file(dataset: xr.Dataset) -> xr.Dataset:
    """A dataset as it is written: with narrow coordinates, CF's attributes, and checksums."""
    dataset = from_file(dataset)  # it may be one of our files that plain xarray has opened
    wide = {
        name: variable
        for name, variable in dataset.variables.items()
        if _has_wide_integers(variable, name in dataset.coords)
    }
    dataset = _with_values(dataset, {name: _narrowed(old.values) for name, old in wide.items()})

    added = {}
    for name, attributes in _attributes_by_name(dataset).items():
        wanted = _CF_ATTRIBUTES.get(name, {})
        if missing := {key: value for key, value in wanted.items() if key not in attributes}:
            attributes.update(missing)
            added[name] = list(missing)
    types = {name: old.dtype.name for name, old in wide.items()}
    dataset.attrs[_CHANGES] = json.dumps({"types": types, "added": added})

    for name, variable in dataset.variables.items():
        # An encoding describes the file that a variable came from, and would cut longer labels.
        variable.encoding = {}
        if name in dataset.dims:
            variable.encoding = {"_FillValue": None}  # CF allows an axis no missing values
        elif variable.dtype.kind == "f" and variable.ndim and variable.size:
            variable.encoding = {"fletcher32": True, "chunksizes": _chunk_shape(variable)}
    return dataset


def from_file(dataset: xr.Dataset) -> xr.Dataset:
    """The dataset that `for_file` was given. What has been edited in the file since is kept."""
    try:
        changes = json.loads(dataset.attrs[_CHANGES])
        types = dict(changes["types"])
        added = {name: list(keys) for name, keys in dict(changes["added"]).items()}
    except (KeyError, TypeError, ValueError):
        return dataset
    values = {}
    for name, dtype in types.items():
        with contextlib.suppress(KeyError, OverflowError, TypeError, ValueError):
            values[name] = _widened(dataset.variables[name].values, dtype)
    dataset = _with_values(dataset, values)
    del dataset.attrs[_CHANGES]
    for name, attributes in _attributes_by_name(dataset).items():
        for key, value in _CF_ATTRIBUTES.get(name, {}).items():
            if key in added.get(name, ()) and str(attributes.get(key)) == value:
                del attributes[key]
    return dataset
