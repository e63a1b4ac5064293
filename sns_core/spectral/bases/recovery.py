"""A spectral flow's stream function, found again from its velocity on a fine enough grid."""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.linalg import eigh

from ...arrays import Array
from .legendre import legendre
from .series import Series
from .shen import shen

MOST_GAIN = 100  # by which a fit may magnify the rounding of the values, along each axis


@lru_cache(maxsize=8)
def _fit(side: int, modes: int) -> Any:
    """Functions that are orthonormal on the grid, as their slopes are but for a factor."""
    basis, axis = shen(modes), np.linspace(0, 1, side)
    functions = basis.every[:, :modes]
    values, slopes = (legendre.at(axis, basis.count, order) @ functions for order in (0, 1))
    if side < modes or np.linalg.svd(values, compute_uv=False).min() * MOST_GAIN < np.sqrt(side):
        return None
    rates, turn = eigh(slopes.T @ slopes, values.T @ values)
    lift = legendre.on_grid(legendre.curl(basis.lift), axis, axis)
    return functions @ turn, values @ turn, slopes @ turn, rates[:, None] + rates, lift


def grid_suffices(series: Series, side: int, modes: int) -> bool:
    """Whether the values at side × side nodes determine a flow of these modes."""
    return side >= series.count(modes) if series.periodic else _fit(side, modes) is not None


def recovered(series: Series, velocity: Array, modes: int) -> Array:
    """ψ (..., j, i) in the series: the least-squares fit of (..., component, y, x)."""
    if series.periodic:
        count = velocity.shape[-1] - 1
        rule = np.arange(count) / count, np.full(count, 1 / count)
        return series.stream(series.projected(velocity[..., :-1, :-1], *rule, series.count(modes)))
    functions, values, slopes, rates, lift = _fit(velocity.shape[-1], modes)
    lid = (velocity[..., 0, -1:, :] @ lift[0, -1] / (lift[0, -1] @ lift[0, -1]))[..., None]
    u, v = np.moveaxis(velocity - lid[..., None] * lift, -3, 0)
    c = (slopes.T @ u @ values - values.T @ v @ slopes) / rates
    return functions @ c @ functions.T + lid * shen(modes).lift


def where_it_fits(
    series: Series,
    velocity: Array,
    modes: int,
    of_psi: Callable[[Array], Array],
    of_nodes: Callable[[Array], Array],
) -> Array:
    """A function of each flow's ψ. What is no such flow, like a deviation, is interpolated."""
    psi, axis = recovered(series, velocity, modes), np.linspace(0, 1, velocity.shape[-1])
    misses = abs(series.on_grid(series.curl(psi), axis, axis) - velocity).max(axis=(-3, -2, -1))
    others = misses > 1e-4 * abs(velocity).max(axis=(-3, -2, -1))
    found = of_psi(psi)
    if others.any():
        found = np.where(
            others.reshape(others.shape + (1,) * (found.ndim - others.ndim)),
            of_nodes(velocity),
            found,
        )
    return found
