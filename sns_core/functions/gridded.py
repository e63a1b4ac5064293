"""A vector field that a user gives as data: an array on a grid, or a snapshot of a result."""

from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..discretisations.stored import stored_flow
from .values import MissingDataError, by_component

_TIME_DIMS = ("time", "snapshot", "t")
_WRAPPED = 6  # points added on each side of a periodic grid, so that its spline is periodic too


class StoredField:
    """One flow of a result, evaluated as its own discretisation has it."""

    def __init__(self, data: xr.Dataset | xr.DataArray) -> None:
        flow, self._representation = stored_flow(data)
        self._values = _with_only(flow, self._representation.flow_dims).values

    def __call__(self, x: Array, y: Array) -> Array:
        return self._representation.velocity_at(self._values, np.clip(x, 0, 1), np.clip(y, 0, 1))


class GriddedField:
    """Values (component, y, x) on two rising axes, joined by cubic splines."""

    def __init__(self, y: Array, x: Array, values: Array) -> None:
        from scipy.interpolate import RectBivariateSpline  # slow to import, and seldom needed

        self._data = y, x, values
        box = [min(y[0], 0), max(y[-1], 1), min(x[0], 0), max(x[-1], 1)]
        degrees = {"kx": min(3, len(y) - 1), "ky": min(3, len(x) - 1)}
        self._splines = [RectBivariateSpline(y, x, part, box, **degrees) for part in values]

    def __reduce__(self) -> tuple[Any, ...]:
        return GriddedField, self._data  # so that a cache key goes by the data alone

    def __call__(self, x: Array, y: Array) -> list[Array]:
        return [spline.ev(y, x) for spline in self._splines]


class FieldOverTime:
    """Fields at some rising times, joined by straight lines."""

    def __init__(self, times: Array, fields: list[Any]) -> None:
        self._times, self._fields = times, fields

    def __call__(self, x: Array, y: Array, t: float) -> Array:
        first, last = self._times[[0, -1]]
        slack = 1e-9 * (last - first)
        if not first - slack <= t <= last + slack:
            raise MissingDataError(
                f"its data cover only the times from {first:g} to {last:g}. Add more, or end sooner"
            )
        k = int(np.clip(np.searchsorted(self._times, t) - 1, 0, len(self._times) - 2))
        share = (t - self._times[k]) / (self._times[k + 1] - self._times[k])
        before, after = (np.asarray(field(x, y)) for field in self._fields[k : k + 2])
        return (1 - share) * before + share * after


def _with_only(data: xr.DataArray, dims: tuple[str, ...]) -> xr.DataArray:
    """The data with just these dimensions, in this order."""
    for dim, size in data.sizes.items():
        if dim not in dims and size > 1:
            raise ValueError(f"it has {size} values of {dim!r}: choose one, as with isel({dim}=-1)")
    if lacking := [dim for dim in dims if dim not in data.dims]:
        raise ValueError(f"it has the dimensions {data.dims}, and none is {lacking[0]!r}")
    return data.squeeze([dim for dim in data.dims if dim not in dims]).transpose(*dims)


def _axis(data: xr.DataArray, dim: str, periodic: bool) -> Array:
    """The points along x or y. Without labels they are even, from one side to the other."""
    if dim in data.coords:
        return np.asarray(data[dim].values, float)
    gaps = abs(data - data.isel({dim: 0})) / (float(abs(data).max()) or 1)
    repeats_first = gaps.isel({dim: -1}).max() <= 1e-6
    is_flat_there = gaps.isel({dim: [1, -2]}).max() <= 1e-4 if data.sizes[dim] > 3 else False
    if periodic and repeats_first and is_flat_there and gaps.max() > 1e-4:
        raise ValueError(
            f"its values do not show whether the last {dim} is 1 or one step less: give a "
            "DataArray with the coordinates x and y"
        )
    # On the torus the last point may be left out, as for an FFT.
    return np.linspace(0, 1, data.sizes[dim], endpoint=bool(repeats_first) or not periodic)


def _covering(data: xr.DataArray, dim: str, periodic: bool) -> xr.DataArray:
    """The data along a rising x or y, and on the torus wrapped around. Raises ValueError."""
    data = data.assign_coords({dim: _axis(data, dim, periodic)}).sortby(dim)
    axis = data[dim].values
    gaps = np.diff(axis)
    if not len(gaps) or gaps.min() <= 0:
        raise ValueError(f"it needs two or more values of {dim}, all different")
    reach = 1.001 * gaps.max()  # such as from the centre of a cell, or from a torus's last point
    if axis[0] > reach or axis[-1] < 1 - reach:
        raise ValueError(f"its {dim} runs from {axis[0]:g} to {axis[-1]:g}: cover 0 to 1")
    if axis[0] < -0.5 or axis[-1] > 1.5:
        raise ValueError(
            f"its {dim} runs from {axis[0]:g} to {axis[-1]:g}, and the square is 0 to 1: scale "
            "that coordinate, or cut the square out"
        )
    if not periodic:
        return data
    period = data.isel({dim: axis < axis[0] + 1 - 1e-9})
    labels = period[dim].values
    index = np.arange(-_WRAPPED, len(labels) + _WRAPPED)
    turns, place = np.divmod(index, len(labels))
    return period.isel({dim: place}).assign_coords({dim: labels[place] + turns})


def _one_field(data: xr.Dataset | xr.DataArray, periodic: bool) -> StoredField | GriddedField:
    """The field of labelled data at one time."""
    is_a_results = "x" in data.coords and bool(data["x"].attrs.get("cells"))
    if is_a_results or (isinstance(data, xr.Dataset) and "velocity" in data):
        return StoredField(data)
    grid = _with_only(by_component(data), ("component", "y", "x"))
    if grid.sizes["component"] != 2 or grid.dtype.kind not in "fiub":
        raise ValueError("it needs two real components, u and v")
    if not np.isfinite(grid).all():
        raise ValueError("it holds NaN or infinity: fill those in")
    grid = _covering(_covering(grid.astype(float), "y", periodic), "x", periodic)
    return GriddedField(grid["y"].values, grid["x"].values, grid.values)


def _labelled(array: Array) -> xr.DataArray:
    """A plain array (component, y, x) or (y, x, component), with those names."""
    if array.ndim == 3 and array.shape[0] == 2:
        return xr.DataArray(array, dims=("component", "y", "x"))
    if array.ndim == 3 and array.shape[2] == 2:
        return xr.DataArray(array, dims=("y", "x", "component"))
    raise ValueError(f"it has the shape {array.shape}: give (2, y, x), with u and v")


def field_of_data(name: str, data: Any, periodic: bool, timed: bool) -> Any:
    """A function of x, y and perhaps t that interpolates a user's data. Raises ValueError."""
    try:
        if not isinstance(data, xr.Dataset | xr.DataArray):
            data = _labelled(np.array(data))
        for dim in _TIME_DIMS if timed else ():
            own = data["velocity"] if isinstance(data, xr.Dataset) and "velocity" in data else data
            if own.sizes.get(dim, 1) > 1:
                if dim not in data.coords:
                    raise ValueError(f"its dimension {dim!r} has no times: add that coordinate")
                data = data.sortby(dim)
                fields = [_one_field(data.isel({dim: k}), periodic) for k in range(own.sizes[dim])]
                return FieldOverTime(np.asarray(data[dim].values, float), fields)
        return _one_field(data, periodic)
    except ValueError as error:
        raise ValueError(f"{name} cannot be read as a field on the square: {error}") from None
