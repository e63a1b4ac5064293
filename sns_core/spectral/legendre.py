"""Fields as sums Σ aⱼᵢ Lⱼ(y) Lᵢ(x) of Legendre's polynomials on (0, 1), with arrays (..., j, i).

Results are stored in this form, which does not depend on the basis that the kernels use.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre
from scipy.linalg import eigh

from ..arrays import Array


@lru_cache(maxsize=64)
def gauss(count: int, pieces: int = 1) -> tuple[Array, Array]:
    """Points and weights on (0, 1): Gauss's rule on each of some equal pieces."""
    points, weights = legendre.leggauss(count)
    points = (np.arange(pieces)[:, None] + (points + 1) / 2) / pieces
    return points.ravel(), np.tile(weights / (2 * pieces), pieces)


def squares(count: int) -> Array:
    """∫Lₖ²."""
    return 1 / (2 * np.arange(count) + 1)


@lru_cache(maxsize=64)
def slope(count: int) -> Array:
    """The matrix that takes a polynomial's coefficients to those of its derivative."""
    return np.vstack([legendre.legder(np.eye(count), scl=2), np.zeros(count)])


@lru_cache(maxsize=128)
def _table(points: bytes, count: int, order: int) -> Array:
    values = legendre.legvander(2 * np.frombuffer(points) - 1, count - 1)
    values = values @ np.linalg.matrix_power(slope(count), order)
    values.flags.writeable = False
    return values


def at(points: Array, count: int, order: int = 0) -> Array:
    """(point, k): the derivative of this order of each Lₖ."""
    points = np.asarray(points, float)
    table = _table if points.size <= 512 else _table.__wrapped__  # grids come again and again
    return table(points.tobytes(), count, order).reshape(*points.shape, count)


def on_grid(field: Array, x: Array, y: Array) -> Array:
    """(..., y, x): the values on the grid of these two axes."""
    return at(y, field.shape[-2]) @ field @ at(x, field.shape[-1]).T


def at_points(field: Array, x: Array, y: Array) -> Array:
    """(..., point): the values at some points."""
    along_x = field @ at(x, field.shape[-1]).T
    return np.einsum("...jp,pj->...p", along_x, at(y, field.shape[-2]))


def dx(field: Array) -> Array:
    """∂/∂x."""
    return field @ slope(field.shape[-1]).T


def dy(field: Array) -> Array:
    """∂/∂y."""
    return slope(field.shape[-2]) @ field


def curl(psi: Array) -> Array:
    """(..., component, j, i): the velocity (∂ψ/∂y, −∂ψ/∂x)."""
    return np.stack([dy(psi), -dx(psi)], axis=-3)


def curl_at(x: Array, y: Array, count: int) -> Array:
    """(point, component, j, i): the velocity of each Lⱼ(y) Lᵢ(x) at some points."""
    u = at(y, count, 1)[:, :, None] * at(x, count)[:, None]
    return np.stack([u, -at(y, count)[:, :, None] * at(x, count, 1)[:, None]], axis=1)


def vorticity(psi: Array) -> Array:
    """−Δψ."""
    return -dx(dx(psi)) - dy(dy(psi))


def moments(field: Array) -> Array:
    """(field, Lⱼ(y) Lᵢ(x))."""
    return field * np.outer(*map(squares, field.shape[-2:]))


def squared_norm(field: Array) -> Array:
    """∫field²."""
    return (field * moments(field)).sum(axis=(-2, -1))


def resized(field: Array, count: int) -> Array:
    """The best approximation by `count` polynomials a side. More of them change nothing."""
    field = field[..., :count, :count]
    return np.pad(field, [(0, 0)] * (field.ndim - 2) + [(0, count - n) for n in field.shape[-2:]])


def projected(values: Array, points: Array, weights: Array, count: int) -> Array:
    """The best approximation of a function, from its values (..., y, x) on the grid of a rule."""
    test = (at(points, count) * weights[:, None] / squares(count)).T
    return test @ values @ test.T


@lru_cache(maxsize=16)
def neumann(count: int) -> tuple[Array, Array]:
    """Polynomials (k, function) that diagonalise −Δ, and its inverse (j, i) on their products."""
    mass = np.diag(squares(count))
    rates, functions = eigh(slope(count).T @ mass @ slope(count), mass)
    total = rates[:, None] + rates
    total[0, 0] = np.inf  # the constant
    return functions, 1 / total


def potential(load: Array) -> Array:
    """The s of mean zero with (∇s, ∇q) = `load` for each q = Lⱼ(y) Lᵢ(x)."""
    functions, inverse = neumann(load.shape[-1])
    return functions @ (inverse * (functions.T @ load @ functions)) @ functions.T


def against_curls(vector: Array) -> Array:
    """(f, curl q) for each q = Lⱼ(y) Lᵢ(x), of a field f (..., component, j, i)."""
    f, d = moments(vector), slope(vector.shape[-1])
    return d.T @ f[..., 0, :, :] - f[..., 1, :, :] @ d


def against_gradients(vector: Array) -> Array:
    """(f, ∇q), likewise."""
    f, d = moments(vector), slope(vector.shape[-1])
    return f[..., 0, :, :] @ d + d.T @ f[..., 1, :, :]
