"""Puts a result that was cut, turned or joined back in order, or says why that cannot be done.

Coordinates are believed, since they follow such operations. Attributes say only of which whole
the coordinates were a part.
"""

from collections.abc import Hashable, Iterable
from typing import Any, TypeVar

import numpy as np
import xarray as xr

Data = TypeVar("Data", xr.Dataset, xr.DataArray)


def variable(result: Any, name: str, purpose: str) -> xr.DataArray:
    """One of a result's variables."""
    if not isinstance(result, xr.Dataset):
        raise ValueError(
            f"{purpose} needs a whole dataset, not a {type(result).__name__}: give the result"
        )
    if name not in result.data_vars:
        raise ValueError(
            f"{purpose} needs the variable {name!r}, which this dataset lacks: keep it"
        )
    return result[name]


def restored(data: Data, *dims: str) -> Data:
    """With each of these that was cut down to one value as a dimension again."""
    for dim in dims:
        if dim in data.coords and data[dim].ndim == 0:
            data = data.expand_dims(dim)
    return data


def ordered(data: Data, *dims: str) -> Data:
    """With these dimensions, each labelled, rising and without repeats."""
    data = restored(data, *dims)
    for dim in dims:
        if dim not in data.dims or dim not in data.coords:
            raise ValueError(
                f"this has lost its coordinate {dim!r}: select without drop=True, and do not drop "
                "or average over it"
            )
        labels = data[dim].values
        if not len(labels):
            raise ValueError(f"this holds no {dim}: select at least one")
        if len(distinct := np.unique(labels)) < len(labels):
            raise ValueError(
                f"this holds some {dim} twice: use drop_duplicates({dim!r}), or take the joined "
                "parts one at a time"
            )
        if (distinct != labels).any():
            data = data.isel({dim: np.argsort(labels)})
    return data


def only(data: xr.DataArray, *dims: str) -> xr.DataArray:
    """With just these dimensions, in this order."""
    if other := [dim for dim in data.dims if dim not in dims and data.sizes[dim] > 1]:
        raise ValueError(
            f"{data.name} has a further dimension {other[0]!r}: choose one of it, as with "
            f"isel({other[0]}=0)"
        )
    data = restored(data.squeeze([dim for dim in data.dims if dim not in dims]), *dims)
    if lacking := [dim for dim in dims if dim not in data.dims]:
        raise ValueError(
            f"{data.name} has lost its dimension {lacking[0]!r}: select without drop=True"
        )
    return data.transpose(*dims)


def _whole(data: xr.DataArray, dims: Iterable[str], wanted: Any, remedy: str) -> xr.DataArray:
    for dim in dims:
        labels = data[dim].values
        if len(labels) != len(wanted) or not np.allclose(labels, wanted, rtol=0, atol=1e-6):
            raise ValueError(
                f"this holds {len(labels)} values of {dim}, from {labels[0]:g} to {labels[-1]:g}, "
                f"which are not its field's {len(wanted)}: {remedy}"
            )
    return data


def _mark(data: xr.DataArray, dims: Iterable[Hashable], name: str) -> int | None:
    return next((int(data[dim].attrs[name]) for dim in dims if name in data[dim].attrs), None)


def whole_square(field: xr.DataArray, dims: tuple[str, str], nodes_a_cell: int) -> xr.DataArray:
    """A field on all the nodes of its mesh, in order."""
    field = ordered(field, *dims)
    cells = (
        _mark(field, dims, "cells") or max(field.sizes[dims[0]] - 1, nodes_a_cell) // nodes_a_cell
    )
    remedy = "give the whole square, and crop or thin out what you get"
    return _whole(field, dims, np.linspace(0, 1, nodes_a_cell * cells + 1), remedy)


def whole_velocity(velocity: xr.DataArray) -> xr.DataArray:
    """The same of a velocity, with both components."""
    velocity = ordered(whole_square(velocity, ("y", "x"), 2), "component")
    if velocity["component"].values.tolist() != ["u", "v"]:
        raise ValueError("this needs both components, u and v: select one of what you get instead")
    return velocity


def whole_series(field: xr.DataArray, dims: tuple[str, ...]) -> xr.DataArray:
    """A field with all its coefficients, in order."""
    field = ordered(field, *dims)
    count = _mark(field, dims, "count") or field.sizes[dims[0]]
    return _whole(field, dims, np.arange(count), "keep every degree or wave")


def by_noise(result: xr.Dataset) -> list[xr.Dataset]:
    """The runs of a comparison, in its order; or the one run."""
    if "noise" not in result.dims:
        return [result]
    ordered(result, "noise")
    return [result.isel(noise=k) for k in range(result.sizes["noise"])]
