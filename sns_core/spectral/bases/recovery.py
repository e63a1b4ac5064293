"""A spectral flow's stream function, found again from its velocity on a fine enough grid."""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from ...arrays import Array
from .legendre import legendre
from .series import Series
from .shen import shen

MOST_GAIN = 100  # by which a fit may magnify the rounding of the values, along each axis


class _GridFit(NamedTuple):
    """Combinations of Shen's b in which a least-squares fit on a regular grid is diagonal.

    On the grid's nodes they are orthonormal, and their slopes are orthogonal.
    """

    functions: Array  # (k, function), in the series
    values: Array  # (node, function)
    slopes: Array  # (node, function)
    diagonal: Array  # (j, i): of the normal equations
    lift: Array  # (component, y, x): the velocity of the lid's lift


@lru_cache(maxsize=8)
def _fit(side: int, modes: int) -> _GridFit | None:
    """The fit on side × side nodes between walls, or None if they are too few for these modes."""
    basis = shen(modes)
    axis = np.linspace(0, 1, side)
    functions = basis.every[:, :modes]
    values, slopes = (legendre.at(axis, basis.count, order) @ functions for order in (0, 1))
    if side < modes or np.linalg.svd(values, compute_uv=False).min() * MOST_GAIN < np.sqrt(side):
        return None
    eigenvalues, rotation = eigh(slopes.T @ slopes, values.T @ values)
    return _GridFit(
        functions=functions @ rotation,
        values=values @ rotation,
        slopes=slopes @ rotation,
        diagonal=eigenvalues[:, None] + eigenvalues,
        lift=legendre.on_grid(legendre.curl(basis.lift), axis, axis),
    )


def grid_suffices(series: Series, side: int, modes: int) -> bool:
    """Whether the values at side × side nodes determine a flow of these modes."""
    if series.periodic:
        return side >= series.count(modes)
    return _fit(side, modes) is not None


def recovered(series: Series, velocity: Array, modes: int) -> Array:
    """ψ (..., j, i) in the series: the least-squares fit of a velocity (..., component, y, x).

    The grid must suffice for these modes.
    """
    if series.periodic:
        count = velocity.shape[-1] - 1
        rule = np.arange(count) / count, np.full(count, 1 / count)
        return series.stream(series.projected(velocity[..., :-1, :-1], *rule, series.count(modes)))
    fit = _fit(velocity.shape[-1], modes)
    assert fit is not None
    # Only the lift moves on the lid, so u there gives the lid's speed (..., 1, 1).
    on_lid = fit.lift[0, -1]
    lid = (velocity[..., 0, -1:, :] @ on_lid / (on_lid @ on_lid))[..., None]
    u, v = np.moveaxis(velocity - lid[..., None] * fit.lift, -3, 0)
    c = (fit.slopes.T @ u @ fit.values - fit.values.T @ v @ fit.slopes) / fit.diagonal
    return fit.functions @ c @ fit.functions.T + lid * shen(modes).lift


def where_it_fits(
    series: Series,
    velocity: Array,
    modes: int,
    of_psi: Callable[[Array], Array],
    of_nodes: Callable[[Array], Array],
) -> Array:
    """A quantity derived from each velocity (..., component, y, x).

    It is `of_psi` of the recovered ψ where that fits the velocity. A field that is no flow of these
    modes, such as a standard deviation, gets `of_nodes` of its values instead.
    """
    psi = recovered(series, velocity, modes)
    axis = np.linspace(0, 1, velocity.shape[-1])
    gaps = abs(series.on_grid(series.curl(psi), axis, axis) - velocity).max(axis=(-3, -2, -1))
    misfits = gaps > 1e-4 * abs(velocity).max(axis=(-3, -2, -1))
    found = of_psi(psi)
    if not misfits.any():
        return found
    misfits = misfits.reshape(misfits.shape + (1,) * (found.ndim - misfits.ndim))
    return np.where(misfits, of_nodes(velocity), found)
