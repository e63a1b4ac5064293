"""Fields derived from a stored velocity. Each takes a DataArray with (component, y, x)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from ..arrays import Array
from ..fem.space import taylor_hood
from ..settings.kinds import refusal

_GRID = ["component", "y", "x"]


def cells_of(side: int) -> int:
    """The cells of the mesh whose velocity grid has this many nodes a side."""
    return side // 2


@lru_cache(maxsize=8)
def _curl_solver(cells: int, of_stream: bool) -> Callable[[Array], Array]:
    """Solves (∇ψ, ∇v) = (curl u, v) with ψ = 0 on the walls, or else (ω, v) = (curl u, v)."""
    space = taylor_hood(cells)
    value, dx, dy = space.rule.velocity
    curl = sparse.hstack([-space.rule.integral(value, dy), space.rule.integral(value, dx)], "csr")
    free = np.flatnonzero(~space.on_wall) if of_stream else np.arange(space.nodes)
    # Banded, since a SuperLU object that outlives its thread makes Python exit with an error.
    half = sparse.tril((space.stiffness if of_stream else space.mass)[free][:, free])
    band = np.zeros((np.max(half.row - half.col) + 1, len(free)), order="F")
    band[half.row - half.col, half.col] = half.data
    factor, curl = (cholesky_banded(band, overwrite_ab=True, lower=True), True), curl[free]

    def solve(velocity: Array) -> Array:
        columns = velocity.reshape(-1, 2 * space.nodes).T
        result = np.zeros((columns.shape[1], space.nodes))
        result[:, free] = cho_solve_banded(factor, curl @ columns, check_finite=False).T
        return result.reshape(*velocity.shape[:-3], space.side, space.side)

    return solve


def stream_values(velocity: Array) -> Array:
    """`stream_function` for a plain array (..., component, y, x)."""
    return _curl_solver(cells_of(velocity.shape[-1]), True)(velocity)


def vorticity_values(velocity: Array) -> Array:
    """`vorticity` for a plain array (..., component, y, x)."""
    return _curl_solver(cells_of(velocity.shape[-1]), False)(velocity)


def values_at(velocity: Array, x: float, y: float) -> Array:
    """`velocity_at` for a plain array (..., y, x). It reads only the one cell that counts."""
    side = velocity.shape[-1]
    row = taylor_hood(cells_of(side)).velocity_at(np.array([x]), np.array([y]))
    rows, columns = np.divmod(row.indices, side)
    patch = np.asarray(
        velocity[..., rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    )
    return patch[..., rows - rows.min(), columns - columns.min()] @ row.data


def _apply(function: Callable[..., Array], velocity: xr.DataArray, kept: list[str]) -> Any:
    if not set(_GRID) <= set(getattr(velocity, "dims", ())):
        raise ValueError(
            "this needs a velocity with dimensions (component, y, x): give result.velocity"
        )
    return xr.apply_ufunc(
        function,
        velocity,
        input_core_dims=[_GRID],
        output_core_dims=[kept],
        dask="parallelized",
        output_dtypes=[float],
        keep_attrs=False,
    )


def stream_function(velocity: xr.DataArray) -> xr.DataArray:
    """ψ with u = (∂ψ/∂y, −∂ψ/∂x), if nothing crosses the walls. Its level sets are streamlines."""
    psi = _apply(stream_values, velocity, ["y", "x"])
    return psi.rename("stream_function").assign_attrs(long_name="stream function")


def vorticity(velocity: xr.DataArray) -> xr.DataArray:
    """ω = ∂v/∂x − ∂u/∂y, projected on the velocity's nodes."""
    omega = _apply(vorticity_values, velocity, ["y", "x"])
    return omega.rename("vorticity").assign_attrs(long_name="vorticity")


def squared_gradient(velocity: xr.DataArray) -> xr.DataArray:
    """‖∇u‖², integrated over the square. Viscosity removes energy at μ times this rate."""

    def integral(values: Array) -> Array:
        columns = values.reshape(-1, values.shape[-1] ** 2).T.astype(float)
        products = columns * (taylor_hood(cells_of(values.shape[-1])).stiffness @ columns)
        return products.sum(axis=0).reshape(values.shape[:-2]).sum(axis=-1)

    return _apply(integral, velocity, []).rename("squared_gradient")


def velocity_at(velocity: xr.DataArray, x: float, y: float) -> xr.DataArray:
    """The finite-element velocity at any point of the square."""
    if not (0 <= x <= 1 and 0 <= y <= 1):
        raise refusal("(x, y)", (x, y), "is outside the box: keep both between 0 and 1")
    at_point = _apply(lambda values: values_at(values, x, y), velocity, ["component"])
    return at_point.assign_attrs(long_name=f"velocity at ({x:g}, {y:g})")
