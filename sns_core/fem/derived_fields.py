"""Fields derived from a finite-element velocity, as plain arrays (..., component, y, x)."""

from collections.abc import Callable
from functools import lru_cache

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
    """Of a piecewise quadratic function on (0, 1), from its nodes along the last axis."""
    a, b, c, h = (
        values[..., :-1:2],
        values[..., 1::2],
        values[..., 2::2],
        2 / (values.shape[-1] - 1),
    )
    halves = np.stack([5 * a + 8 * b - c, 5 * c + 8 * b - a], axis=-1) * h / 24
    return np.insert(halves.reshape(*a.shape[:-1], -1).cumsum(axis=-1), 0, 0, axis=-1)


def _stream_on_walls(velocity: Array) -> Array:
    """(..., y, x): ψ on the walls, from what crosses them, and 0 inside and at the origin."""
    u, v = np.moveaxis(velocity.astype(float), -3, 0)
    psi, line = np.zeros(u.shape), np.linspace(0, 1, u.shape[-1])
    psi[..., 0, :] = -_running_integral(v[..., 0, :])
    for side in (0, -1):
        psi[..., side] = psi[..., 0, side, None] + _running_integral(u[..., side])
    lid = psi[..., -1, :1] - _running_integral(v[..., -1, :])
    psi[..., -1, :] = lid + line * (psi[..., -1, -1:] - lid[..., -1:])  # a net flux is spread
    return psi


@lru_cache(maxsize=8)
def _curl_solver(cells: int, of_stream: bool, periodic: bool) -> Callable[[Array, Array], Array]:
    """Solves (∇ψ, ∇v) = (curl u, v) with ψ given on the walls, or else (ω, v) = (curl u, v)."""
    space = taylor_hood(cells, periodic)
    value, dx, dy = space.rule.velocity
    curl = sparse.hstack([-space.rule.integral(value, dy), space.rule.integral(value, dx)], "csr")
    matrix = space.stiffness if of_stream else space.mass
    free = np.flatnonzero(~space.on_wall) if of_stream else np.arange(space.nodes)
    if periodic:  # ψ is held at the origin, and the order keeps the band narrow
        free = np.unique(space.node_originals)[of_stream:]
        free = free[reverse_cuthill_mckee(matrix[free][:, free], True)]
    # Banded, since a SuperLU object that outlives its thread makes Python exit with an error.
    rows = matrix[free]
    half = sparse.tril(rows[:, free])
    band = np.zeros((np.max(half.row - half.col) + 1, len(free)), order="F")
    band[half.row - half.col, half.col] = half.data
    factor, curl = (cholesky_banded(band, overwrite_ab=True, lower=True), True), curl[free]

    def solve(velocity: Array, known: Array) -> Array:
        flat = known.reshape(-1, space.nodes)
        load = curl @ velocity.reshape(-1, 2 * space.nodes).T - rows @ flat.T
        flat[:, free] = cho_solve_banded(factor, load, check_finite=False).T
        return flat[:, space.node_originals].reshape(known.shape)

    return solve


def _zeros(velocity: Array) -> Array:
    return np.zeros(velocity[..., 0, :, :].shape)


def stream_values(velocity: Array, periodic: bool = False) -> Array:
    """(..., y, x): the stream function. On the torus its mean is 0, and a mean flow tilts it."""
    side = velocity.shape[-1]
    solve = _curl_solver(cells_of(side), True, periodic)
    if not periodic:
        return solve(velocity, _stream_on_walls(velocity))
    areas = taylor_hood(cells_of(side)).mass.sum(axis=0).reshape(side, side)
    psi, line = solve(velocity, _zeros(velocity)), np.linspace(-0.5, 0.5, side)
    u, v, mean = (
        (field * areas).sum(axis=(-2, -1), keepdims=True)
        for field in (*np.moveaxis(velocity, -3, 0), psi)
    )
    return psi - mean + u * line[:, None] - v * line


def vorticity_values(velocity: Array, periodic: bool = False) -> Array:
    """(..., y, x): the vorticity, projected on the nodes."""
    return _curl_solver(cells_of(velocity.shape[-1]), False, periodic)(velocity, _zeros(velocity))


def gradient_squares(velocity: Array) -> Array:
    """(...): ‖∇u‖²."""
    columns = velocity.reshape(-1, velocity.shape[-1] ** 2).T.astype(float)
    products = columns * (taylor_hood(cells_of(velocity.shape[-1])).stiffness @ columns)
    return products.sum(axis=0).reshape(velocity.shape[:-2]).sum(axis=-1)


def values_at(velocity: Array, x: Array, y: Array) -> Array:
    """(..., component, point). Of a lazy array it reads only the cells between the points."""
    side = velocity.shape[-1]
    at = taylor_hood(cells_of(side)).velocity_at(x, y)
    rows, columns = np.divmod(at.indices.reshape(len(x), -1), side)
    patch = velocity[..., rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
    nodes = np.asarray(patch)[..., rows - rows.min(), columns - columns.min()]
    return (nodes * at.data.reshape(len(x), -1)).sum(axis=-1)
