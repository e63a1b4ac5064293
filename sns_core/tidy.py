"""Puts a result back in order after a user has sliced, transposed or joined it, or says why not.

The coordinates are believed, since xarray keeps them right through such operations. Their
attributes are used only to learn how large the whole mesh or series was.
"""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr

from .arrays import Array
from .cases import as_run, case_of, has_cases, naming
from .padding import Data, is_padding


def variable(result: Any, name: str, purpose: str) -> xr.DataArray:
    """The variable `name` of a result. If it is missing, the error says that `purpose` needs it."""
    if not isinstance(result, xr.Dataset):
        raise ValueError(
            f"{purpose} needs a whole dataset, not a {type(result).__name__}: give the result"
        )
    if name not in result.data_vars:
        raise ValueError(
            f"{purpose} needs the variable {name!r}, which this dataset lacks: keep it"
        )
    return result[name]


def _check_own(data: xr.Dataset | xr.DataArray, dim: str) -> None:
    """Raise ValueError if a case has only padding where a user has selected along a dimension."""
    label = case_of(data)
    if label is not None and (is_padding(data, dim) or data.sizes.get(dim) == 0):
        with naming(label):
            raise ValueError(
                f"it has no {dim} among those that were selected: select one that it has, or "
                f"leave it out with drop_sel(case={label!r})"
            )


def restored(data: Data, *dims: str) -> Data:
    """The data, with each of `dims` that was cut down to one value made a dimension again."""
    for dim in dims:
        _check_own(data, dim)
        if dim in data.coords and data[dim].ndim == 0:
            data = data.expand_dims(dim)
    return data


def ordered(data: Data, *dims: str) -> Data:
    """The data, sorted along each of `dims`. Each must have labels, and none of them twice."""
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
        distinct = np.unique(labels)
        if len(distinct) < len(labels):
            raise ValueError(
                f"this holds some {dim} twice: use drop_duplicates({dim!r}), or take the joined "
                "parts one at a time"
            )
        if (distinct != labels).any():
            data = data.isel({dim: np.argsort(labels)})
    return data


def only(data: xr.DataArray, *dims: str) -> xr.DataArray:
    """The array with just the dimensions `dims`, in that order. Any other must have length 1."""
    if other := [dim for dim in data.dims if dim not in dims and data.sizes[dim] > 1]:
        raise ValueError(
            f"{data.name} has a further dimension {other[0]!r}: choose one of it, as with "
            f"isel({other[0]}=0)"
        )
    data = data.squeeze([dim for dim in data.dims if dim not in dims])
    data = restored(data, *dims)
    if lacking := [dim for dim in dims if dim not in data.dims]:
        raise ValueError(
            f"{data.name} has lost its dimension {lacking[0]!r}: select without drop=True"
        )
    return data.transpose(*dims)


def _check_labels(data: xr.DataArray, dims: Iterable[str], wanted: Array, remedy: str) -> None:
    """Raise ValueError unless the labels of each of `dims` are the `wanted` ones."""
    for dim in dims:
        labels = data[dim].values
        if len(labels) != len(wanted) or not np.allclose(labels, wanted, rtol=0, atol=1e-6):
            raise ValueError(
                f"this holds {len(labels)} values of {dim}, from {labels[0]:g} to {labels[-1]:g}, "
                f"which are not its field's {len(wanted)}: {remedy}"
            )


def _stated_size(data: xr.DataArray, dims: Iterable[Hashable], attribute: str) -> int | None:
    """The size of the whole, from an attribute of the first of `dims` that still has it."""
    for dim in dims:
        if attribute in data[dim].attrs:
            return int(data[dim].attrs[attribute])
    return None


def with_repeated_edges(data: Data, *dims: str) -> Data:
    """Sorted data on the torus, with the nodes at both 0 and 1 where one of the two was cut off."""
    for dim in dims:
        labels: Array = data[dim].values
        count: int = len(labels)
        whole = np.linspace(0, 1, count + 1)
        if count < 2:
            continue
        if np.allclose(labels, whole[:-1], rtol=0, atol=1e-6):
            places, labels = [*range(count), 0], np.append(labels, 1.0)
        elif np.allclose(labels, whole[1:], rtol=0, atol=1e-6):
            places, labels = [count - 1, *range(count)], np.append(0.0, labels)
        else:
            continue
        data = data.isel({dim: places}).assign_coords({dim: (dim, labels, data[dim].attrs)})
    return data


def whole_square(
    field: xr.DataArray, dims: tuple[str, str], nodes_a_cell: int, periodic: bool
) -> xr.DataArray:
    """A field on the mesh, sorted along its two `dims`. It is refused unless it has every node.

    `nodes_a_cell` is 2 for a P2 field and 1 for a P1 field.
    """
    field = ordered(field, *dims)
    if periodic:
        field = with_repeated_edges(field, *dims)
    cells = _stated_size(field, dims, "cells")
    remedy = "give the whole square, and crop or thin out what you get"
    if not cells:  # the attribute was dropped, so the nodes are counted
        cells = max((field.sizes[dims[0]] - 1) // nodes_a_cell, 1)
        if not periodic:
            remedy += ". If it is on the torus, give its coordinate x the attribute periodic=1"
    _check_labels(field, dims, np.linspace(0, 1, nodes_a_cell * cells + 1), remedy)
    return field


def whole_velocity(velocity: xr.DataArray, periodic: bool) -> xr.DataArray:
    """A velocity on the mesh, sorted. It is refused unless it has every node, and u and v."""
    velocity = ordered(whole_square(velocity, ("y", "x"), 2, periodic), "component")
    if velocity["component"].values.tolist() != ["u", "v"]:
        raise ValueError("this needs both components, u and v: select one of what you get instead")
    return velocity


def whole_series(field: xr.DataArray, dims: tuple[str, ...]) -> xr.DataArray:
    """A field's coefficients, sorted along `dims`. They are refused unless all are there."""
    field = ordered(field, *dims)
    count = _stated_size(field, dims, "count") or field.sizes[dims[0]]
    _check_labels(field, dims, np.arange(count), "keep every degree or wave")
    return field


def compared_along(data: xr.Dataset | xr.DataArray) -> str | None:
    """The dimension along which runs are compared, "case" or "noise"; None for a single run."""
    if has_cases(data):
        return "case"
    return "noise" if "noise" in data.dims else None


def by_noise(result: Data) -> list[Data]:
    """The runs of a comparison of noises or of cases, in its order. A single run gives one."""
    dim = compared_along(result)
    if dim is None:
        return [as_run(result)]
    ordered(xr.Dataset(coords=result.coords), dim)  # only to refuse lost or repeated labels
    return [as_run(result.isel({dim: k})) for k in range(result.sizes[dim])]
