"""Fields derived from a finite-element velocity, as plain arrays (..., component, y, x)."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ..arrays import Array
from .space import taylor_hood


def cells_of(side: int) -> int:
    """The cells of the mesh whose velocity grid has this many nodes a side."""
    return side // 2


def _running_integral(values: Array) -> Array:
    """The integral from 0 to each node of a piecewise quadratic function on (0, 1).

    The last axis runs over the nodes, in `values` and in the result.
    """
    h = 2 / (values.shape[-1] - 1)
    a, b, c = values[..., :-1:2], values[..., 1::2], values[..., 2::2]  # at each cell's three nodes
    half_cells = np.stack([5 * a + 8 * b - c, 5 * c + 8 * b - a], axis=-1) * h / 24
    return np.insert(half_cells.reshape(*a.shape[:-1], -1).cumsum(axis=-1), 0, 0, axis=-1)


def _stream_on_walls(velocity: Array) -> Array:
    """(..., y, x): ψ on the walls, from the flow through them. It is 0 inside and at the origin."""
    u, v = np.moveaxis(velocity.astype(float), -3, 0)
    psi = np.zeros(u.shape)
    psi[..., 0, :] = -_running_integral(v[..., 0, :])
    for side in (0, -1):
        psi[..., side] = psi[..., 0, side, None] + _running_integral(u[..., side])
    lid = psi[..., -1, :1] - _running_integral(v[..., -1, :])
    # With a net flux the two ways to the upper right corner disagree. The lid takes up the gap.
    gap = psi[..., -1, -1:] - lid[..., -1:]
    psi[..., -1, :] = lid + np.linspace(0, 1, u.shape[-1]) * gap
    return psi


def _banded_cholesky(matrix: Any) -> tuple[Array, bool]:
    """The factor of a sparse positive definite matrix, as `cho_solve_banded` takes it."""
    # Banded, since a SuperLU object that outlives its thread makes Python exit with an error.
    lower = sparse.tril(matrix)
    band = np.zeros((np.max(lower.row - lower.col) + 1, matrix.shape[0]), order="F")
    band[lower.row - lower.col, lower.col] = lower.data
    return cholesky_banded(band, overwrite_ab=True, lower=True), True


@lru_cache(maxsize=8)
def _curl_solver(cells: int, of_stream: bool, periodic: bool) -> Callable[[Array, Array], Array]:
    """A function from a velocity to its ψ if `of_stream`, and else to its ω.

    They solve (∇ψ, ∇v) = (curl u, v) and (ω, v) = (curl u, v). The function's second argument
    (..., y, x) holds ψ's values on the walls and zeros elsewhere, and is overwritten.
    """
    space = taylor_hood(cells, periodic)
    value, dx, dy = space.rule.velocity
    curl = sparse.hstack([-space.rule.integral(value, dy), space.rule.integral(value, dx)], "csr")
    matrix = space.stiffness if of_stream else space.mass
    if periodic:
        free = np.unique(space.node_originals)
        if of_stream:  # ψ is held at the origin
            free = free[1:]
        free = free[reverse_cuthill_mckee(matrix[free][:, free], True)]  # for a narrow band
    elif of_stream:
        free = np.flatnonzero(~space.on_wall)
    else:
        free = np.arange(space.nodes)
    rows, curl = matrix[free], curl[free]
    factor = _banded_cholesky(rows[:, free])

    def solve(velocity: Array, known: Array) -> Array:
        flat = known.reshape(-1, space.nodes)
        load = curl @ velocity.reshape(-1, 2 * space.nodes).T - rows @ flat.T
        flat[:, free] = cho_solve_banded(factor, load, check_finite=False).T
        return flat[:, space.node_originals].reshape(known.shape)

    return solve


def _zeros(velocity: Array) -> Array:
    """(..., y, x): a scalar field of zeros for each velocity."""
    return np.zeros(velocity[..., 0, :, :].shape)


def stream_values(velocity: Array, periodic: bool = False) -> Array:
    """(..., y, x): the stream function. On the torus its mean is 0, and a mean flow tilts it."""
    side = velocity.shape[-1]
    solve = _curl_solver(cells_of(side), of_stream=True, periodic=periodic)
    if not periodic:
        return solve(velocity, _stream_on_walls(velocity))
    areas = taylor_hood(cells_of(side)).mass.sum(axis=0).reshape(side, side)

    def mean(field: Array) -> Array:
        return (field * areas).sum(axis=(-2, -1), keepdims=True)

    psi = solve(velocity, _zeros(velocity))
    u, v = np.moveaxis(velocity, -3, 0)
    from_centre = np.linspace(-0.5, 0.5, side)
    return psi - mean(psi) + mean(u) * from_centre[:, None] - mean(v) * from_centre


def vorticity_values(velocity: Array, periodic: bool = False) -> Array:
    """(..., y, x): the vorticity, projected on the nodes."""
    solve = _curl_solver(cells_of(velocity.shape[-1]), of_stream=False, periodic=periodic)
    return solve(velocity, _zeros(velocity))


def gradient_squares(velocity: Array) -> Array:
    """(...): ‖∇u‖²."""
    columns = velocity.reshape(-1, velocity.shape[-1] ** 2).T.astype(float)
    products = columns * (taylor_hood(cells_of(velocity.shape[-1])).stiffness @ columns)
    return products.sum(axis=0).reshape(velocity.shape[:-2]).sum(axis=-1)


def values_at(velocity: Array, x: Array, y: Array) -> Array:
    """(..., component, point): the velocity at some points.

    Of a lazy array, only the smallest rectangle of cells around the points is read.
    """
    side = velocity.shape[-1]
    at = taylor_hood(cells_of(side)).velocity_at(x, y)
    rows, columns = np.divmod(at.indices.reshape(len(x), -1), side)
    patch = velocity[..., rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    nodes = np.asarray(patch)[..., rows - rows.min(), columns - columns.min()]
    return (nodes * at.data.reshape(len(x), -1)).sum(axis=-1)
