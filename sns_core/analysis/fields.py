"""Fields derived from a flow. Each takes a result, or a velocity with (component, y, x).

A spectral result has its coefficients, from which they come exactly. Its velocity alone serves as
well, where the grid is fine enough to give the coefficients back.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
import xarray as xr
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded

from ..arrays import Array
from ..ensemble.waiting import warn
from ..fem.space import taylor_hood
from ..settings.kinds import refusal
from ..spectral import legendre
from ..spectral.basis import EXTRA
from ..storage.layout import DEGREES
from .recovery import grid_suffices, recovered

Flow = xr.Dataset | xr.DataArray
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


def _apply(function: Callable[..., Array], field: xr.DataArray, new: dict[str, Any]) -> Any:
    """A function of the last dimensions, which gives those of `new`, with these coordinates."""
    own = list(DEGREES) if DEGREES[0] in field.dims else _GRID
    found = xr.apply_ufunc(
        function,
        field,
        input_core_dims=[own],
        output_core_dims=[list(new)],
        exclude_dims=set(own),
        dask="parallelized",
        dask_gufunc_kwargs={"output_sizes": {name: len(axis) for name, axis in new.items()}},
        output_dtypes=[float],
        keep_attrs=False,
    )
    return found.assign_coords(new)


def _flow(data: Flow) -> tuple[xr.DataArray, bool]:
    """The stream function's coefficients and True, or else the finite-element velocity."""
    if isinstance(data, xr.Dataset) and "stream_coefficients" in data:
        return data["stream_coefficients"], True
    velocity: Any = data.get("velocity") if isinstance(data, xr.Dataset) else data
    if not set(_GRID) <= set(getattr(velocity, "dims", ())):
        raise ValueError(
            "this needs a result, or a velocity with dimensions (component, y, x): "
            "give result.velocity"
        )
    if (modes := velocity["x"].attrs.get("modes")) is None:
        return velocity, False
    if not grid_suffices(velocity.sizes["x"], int(modes)):
        warn(
            f"The grid of this velocity is too coarse for its {modes} modes, and is interpolated. "
            "For exact values, give the result itself in place of result.velocity."
        )
        return velocity, False
    degrees = dict.fromkeys(DEGREES, np.arange(modes + EXTRA))
    return _apply(lambda values: recovered(values, int(modes)), velocity, degrees), True


def _on_grid(
    data: Flow, of_nodes: Callable[[Array], Array], of_psi: Callable[[Array], Array]
) -> xr.DataArray:
    flow, spectral = _flow(data)
    grid = {"y": data["y"].variable, "x": data["x"].variable}

    def values(psi: Array) -> Array:
        return legendre.on_grid(of_psi(psi.astype(float)), grid["x"].values, grid["y"].values)

    return _apply(values if spectral else of_nodes, flow, grid)


def stream_function(velocity: Flow) -> xr.DataArray:
    """ψ with u = (∂ψ/∂y, −∂ψ/∂x), if nothing crosses the walls. Its level sets are streamlines."""
    psi = _on_grid(velocity, stream_values, np.positive)
    return psi.rename("stream_function").assign_attrs(long_name="stream function")


def vorticity(velocity: Flow) -> xr.DataArray:
    """ω = ∂v/∂x − ∂u/∂y on the velocity's grid. For the elements it is projected on their nodes."""
    omega = _on_grid(velocity, vorticity_values, legendre.vorticity)
    return omega.rename("vorticity").assign_attrs(long_name="vorticity")


def squared_gradient(velocity: Flow) -> xr.DataArray:
    """‖∇u‖², integrated over the square. Viscosity removes energy at μ times this rate."""

    def of_nodes(values: Array) -> Array:
        columns = values.reshape(-1, values.shape[-1] ** 2).T.astype(float)
        products = columns * (taylor_hood(cells_of(values.shape[-1])).stiffness @ columns)
        return products.sum(axis=0).reshape(values.shape[:-2]).sum(axis=-1)

    def of_psi(psi: Array) -> Array:
        return legendre.squared_norm(legendre.vorticity(psi))  # the same, as ψ = 0 on the walls

    flow, spectral = _flow(velocity)
    return _apply(of_psi if spectral else of_nodes, flow, {}).rename("squared_gradient")


def velocity_at(velocity: Flow, x: float, y: float) -> xr.DataArray:
    """The scheme's own velocity at any point of the square."""
    if not (0 <= x <= 1 and 0 <= y <= 1):
        raise refusal("(x, y)", (x, y), "is outside the box: keep both between 0 and 1")
    flow, spectral = _flow(velocity)

    def at_point(values: Array) -> Array:
        if spectral:
            return legendre.at_points(legendre.curl(values), np.array([x]), np.array([y]))[..., 0]
        return values_at(values, x, y)

    found = _apply(at_point, flow, {"component": ["u", "v"]}).rename("velocity")
    return found.assign_attrs(long_name=f"velocity at ({x:g}, {y:g})")
