"""Stacks datasets whose labels differ, and takes each out again without its padding.

A dimension gets the labels of all the datasets, and nothing is interpolated. One without labels,
such as `probe`, is padded at its end. Where the datasets differ along `time`, the coordinate
`has_time` is false at each one's padding, and likewise for the other dimensions. That alone tells
padding from a failed path, since both are NaN.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np
import xarray as xr

from .arrays import Array
from .variables import paths_at_once

Data = TypeVar("Data", xr.Dataset, xr.DataArray)
_MASK = "has_"  # followed by the name of a dimension
_PADDING = -1  # as an index: the last of the blanks that `_padded` appends


def shared_attributes(each: Sequence[Mapping[Any, Any]]) -> dict[Any, Any]:
    """The attributes that are the same in all."""
    return {
        name: value
        for name, value in each[0].items()
        if all(name in other and np.array_equal(other[name], value) for other in each)
    }


def _all_labels(parts: Sequence[xr.Dataset], dim: Hashable) -> Array:
    """The labels that any part has along a dimension. Numbers are sorted, if the parts differ."""
    each = [part[dim].values for part in parts if dim in part.dims]
    if all(np.array_equal(labels, each[0]) for labels in each):
        return each[0]
    if any(len(np.unique(labels)) < len(labels) for labels in each):
        raise ValueError(f"a run holds some {dim} twice: use drop_duplicates({dim!r})")
    labels = np.concatenate(each)
    if labels.dtype.kind in "iuf":
        return np.unique(labels)
    return np.array(list(dict.fromkeys(labels.tolist())))


def _places(part: xr.Dataset, labels: Mapping[Hashable, Array]) -> dict[Hashable, Array]:
    """For each dimension in which a part lacks some of the labels, its own index of each label."""
    return {
        dim: part.get_index(dim).get_indexer(labels[dim])
        for dim in part.dims
        if not np.array_equal(part[dim].values, labels[dim])
    }


def _blank(dtype: np.dtype[Any]) -> Any:
    """What stands for "no value": NaN, or where the type has none, 0, False or an empty text."""
    return np.nan if dtype.kind in "fc" else np.zeros((), dtype).item()


def _padded(variable: xr.Variable, places: Mapping[Hashable, Array]) -> xr.Variable:
    """A variable with its values at their `places`, and blanks at the others."""
    variable = variable.to_base_variable()
    for dim in variable.dims:
        if dim in places:
            blanks = len(places[dim]) - variable.sizes[dim]
            longer = variable.pad({dim: (0, blanks)}, constant_values=_blank(variable.dtype))
            if longer.chunks and dim != "sample":  # else Dask would cut it into many small pieces
                longer = longer.chunk({dim: -1})
            variable = longer.isel({dim: places[dim]})
    return variable


def _stack(variables: Sequence[xr.Variable | None], dim: str) -> xr.Variable:
    """Variables of one shape along a new dimension. None stands for one that is all blank."""
    model = next(variable for variable in variables if variable is not None)
    layers = [
        xr.full_like(model, _blank(model.dtype)) if variable is None else variable
        for variable in variables
    ]
    whole = xr.Variable.concat([layer.transpose(*model.dims) for layer in layers], dim)
    return xr.Variable(whole.dims, whole.data, model.attrs)


def _stacked_bytes(parts: Sequence[xr.Dataset], labels: Mapping[Hashable, Array]) -> int:
    """The size of all variables, once they are padded and stacked."""
    variables = {name: values for part in parts for name, values in part.items()}
    return len(parts) * sum(
        values.dtype.itemsize * math.prod(len(labels[dim]) for dim in values.dims)
        for values in variables.values()
    )


def _masks(
    parts: Sequence[xr.Dataset], labels: Mapping[Hashable, Array], along: str
) -> dict[Hashable, xr.Variable]:
    """The coordinates such as `has_time`, for the dimensions in which some part has padding."""
    places = [_places(part, labels) for part in parts]
    masks: dict[Hashable, xr.Variable] = {}
    for dim, wanted in labels.items():
        whole = np.arange(len(wanted))
        has = np.array([own.get(dim, whole) != _PADDING for own in places])
        if not has.all():
            about = {"long_name": f"whether the {along} has this {dim}, and not padding"}
            masks[f"{_MASK}{dim}"] = xr.Variable((along, dim), has, about)
    return masks


def _largest_of_a_path(part: xr.Dataset) -> float:
    """The bytes that one path has in the largest variable."""
    return max((v.nbytes / max(v.sizes.get("sample", 1), 1) for v in part.values()), default=0)


def stacked(parts: Sequence[xr.Dataset], along: str, most_bytes: float = math.inf) -> xr.Dataset:
    """The datasets along a new first dimension, each padded to the labels of all.

    A variable that a part lacks is blank for it. Only the attributes that all parts share are kept.
    A whole of more than `most_bytes` is lazy, since padding can make it far larger than its parts.
    """
    dims = dict.fromkeys(dim for part in parts for dim in part.dims)
    labels = {dim: _all_labels(parts, dim) for dim in dims}
    if "sample" in dims and _stacked_bytes(parts, labels) > most_bytes:
        count = paths_at_once(max(map(_largest_of_a_path, parts)))
        parts = [part.assign(part.chunk(sample=count).data_vars) for part in parts]
    places = [_places(part, labels) for part in parts]

    def padded(name: Hashable) -> list[xr.Variable | None]:
        return [
            _padded(part.variables[name], own) if name in part.variables else None
            for part, own in zip(parts, places, strict=True)
        ]

    coords = {}
    for name in dict.fromkeys(name for part in parts for name in part.coords):
        if name in dims:
            attributes = shared_attributes([p[name].attrs for p in parts if name in p.coords])
            coords[name] = xr.Variable((name,), labels[name], attributes)
            continue
        each = padded(name)
        first, *others = (variable for variable in each if variable is not None)
        coords[name] = first if all(map(first.equals, others)) else _stack(each, along)
    names = dict.fromkeys(name for part in parts for name in part.data_vars)
    return xr.Dataset(
        {name: _stack(padded(name), along) for name in names},
        coords | _masks(parts, labels, along),
        shared_attributes([part.attrs for part in parts]),
    )


def _in_c_order(part: Data) -> Data:
    """The part laid out in memory as a run is, on which the last digits of sums depend."""

    def laid_out(values: xr.DataArray) -> Any:
        return values.data if values.chunks else np.asarray(values.data, order="C")

    if isinstance(part, xr.DataArray):
        return part.copy(deep=False, data=laid_out(part))
    return part.copy(data={name: laid_out(values) for name, values in part.items()})


def unpadded(part: Data) -> Data:
    """One part of a `stacked` whole, with its own labels alone.

    A dimension that was cut down to one label keeps its mask, for `is_padding`.
    """
    own = {}
    for dim in part.dims:
        mask = f"{_MASK}{dim}"
        if mask in part.coords and part[mask].dims == (dim,):
            own[dim] = part[mask].values == 1  # a user's own join may have made it float
            part = part.drop_vars(mask)
    if not own:
        return part
    return _in_c_order(part.isel({dim: has for dim, has in own.items() if not has.all()}))


def holds_padding(part: xr.DataArray) -> bool:
    """Whether a label that was selected along any dimension is padding for this part."""
    masks = [str(name) for name in part.coords if str(name).startswith(_MASK)]
    return any(is_padding(part, mask.removeprefix(_MASK)) for mask in masks)


def is_padding(part: xr.Dataset | xr.DataArray, dim: Hashable) -> bool:
    """Whether the one label that was selected along a dimension is padding for this part."""
    mask = part.coords.get(f"{_MASK}{dim}")
    return mask is not None and mask.ndim == 0 and mask.item() != 1
