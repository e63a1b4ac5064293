"""Calls a user's function of the square, and says what is wrong with what it gives."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..discretisations.base import FieldAt


class MissingDataError(ValueError):
    """A field that was given as data is asked for where it has none."""


def trial_points(count: int = 4096) -> tuple[Array, Array]:
    """x and y of points that fill the square evenly, on no grid that a wave could slip through."""
    plastic = 1.324717957244746  # the real root of z³ = z + 1, as in Roberts' sequence
    n = np.arange(1, count + 1)
    return (0.5 + n / plastic) % 1, (0.5 + n / plastic**2) % 1


def by_component(labelled: xr.DataArray | xr.Dataset) -> xr.DataArray:
    """A labelled vector with the dimension "component" first, in the order u, v."""
    if isinstance(labelled, xr.Dataset):
        if not {"u", "v"} <= set(labelled.data_vars):
            raise ValueError("it is a dataset without the variables u and v")
        labelled = labelled[["u", "v"]].to_dataarray("component")
    if "component" not in labelled.dims:
        raise ValueError(f"it has the dimensions {labelled.dims}, and none is 'component'")
    if labelled["component"].values.tolist() in (["v", "u"], ["y", "x"]):
        labelled = labelled.isel(component=[1, 0])
    return labelled.transpose("component", ...)


def _parts(result: Any, points: int, counts: tuple[int, ...]) -> list[Array]:
    """The components of a function's result for so many points, each (point,) or (1,)."""
    if isinstance(result, xr.Dataset) or "component" in getattr(result, "dims", ()):
        result = by_component(result).values
    elif len(getattr(result, "shape", ())) == 2:  # a table, of any array library
        rows, columns = result.shape
        if rows == points and columns in counts and rows not in counts:
            result = np.transpose(result)  # its components are last
    parts = [np.atleast_1d(np.squeeze(part)) for part in result]
    if len(parts) == points and parts[0].size == 1:
        raise ValueError("it gave one: for a stream function ψ, give (∂ψ/∂y, −∂ψ/∂x)")
    if len(parts) not in counts or any(part.shape not in ((1,), (points,)) for part in parts):
        raise ValueError(f"it gave {len(parts)} of shape {parts[0].shape if parts else ()}")
    return parts


def components(
    name: str, function: Callable[..., Any], x: Array, y: Array, counts: tuple[int, ...] = (2,)
) -> Array:
    """(component, *x.shape): a user's function at some points, which it gets as flat arrays.

    `name` stands for the function in an error, and `counts` are the numbers of components allowed.
    """
    # With as many points as components, a result would not show which of its axes is which.
    points = x.size if x.size > 3 else 4
    flat_x, flat_y = np.resize(x, points), np.resize(y, points)
    try:
        with np.errstate(all="ignore"):
            result = function(flat_x, flat_y)
    except MissingDataError as error:
        raise ValueError(f"{name} is not known: {error}") from None
    except Exception as error:
        raise ValueError(
            f"{name} raised {error!r}. It gets whole arrays x and y: use NumPy's functions, "
            "and np.where in place of if"
        ) from error
    try:
        parts = [np.broadcast_to(part, points) for part in _parts(result, points, counts)]
        values = np.stack(parts).astype(float, casting="same_kind")
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must return two arrays (u, v), each shaped like x or a number ({error})"
        ) from None
    values = values[:, : x.size].reshape(-1, *x.shape)
    finite = np.isfinite(values).all(axis=0)
    if not finite.all():
        where = f"({x[~finite][0]:.3g}, {y[~finite][0]:.3g})"
        raise ValueError(
            f"{name} gives NaN or infinity at {where}: keep it finite on the unit square"
        )
    return values


def coarse_grid() -> tuple[Array, Array]:
    """x and y (y, x) of a small grid that has the walls, on which functions are tried."""
    axis = np.linspace(0, 1, 18)
    x, y = np.meshgrid(axis, axis)
    return x, y


def check_repeatable(name: str, field: FieldAt) -> None:
    """Raise ValueError if a function gives other values when it is called again."""
    x, y = coarse_grid()
    first, second = field(x, y), field(x, y)
    if abs(second - first).max() > 1e-12 * abs(first).max():
        raise ValueError(
            f"{name} gives other values on each call, as if it drew random numbers. Paths share "
            "its calls, so that would not make them random. For a random field that all paths "
            "share, draw its numbers once outside the function, with a seed. For noise in time, "
            "give the field as shape=, or your own numbers as run(increments=)"
        )


def pointwise_cautions(name: str, field: FieldAt) -> list[str]:
    """A caution if a function's value at a point depends on the other points that it gets."""
    x, y = coarse_grid()
    some = np.ix_([17, 9, 4, 0], [17, 12, 3, 0])  # with the walls, which it may find by x.max()
    among_all, among_few = field(x, y), field(x[some], y[some])
    if abs(among_all[(slice(None), *some)] - among_few).max() <= 0.05 * abs(among_all).max():
        return []
    return [
        f"{name[0].upper()}{name[1:]} gives other values at the same points when it gets fewer "
        "of them, so the run does not see one field. Work out each value from its own x and y "
        "alone, or give an array on a grid in place of the function."
    ]
