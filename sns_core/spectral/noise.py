"""The noise's fields as polynomials, and in the forms that the kernels take."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Array
from . import legendre
from .basis import EXTRA, exact_count, point_count


def polynomials(fields: Callable[[Array, Array], Iterable[Array]], tiles: int, modes: int) -> Array:
    """The best approximations (field, component, j, i) that the grid of these modes can hold.

    The rule follows the `tiles` × `tiles` squares on which the fields are smooth. So they are
    integrated against the basis as exactly as if they had not been approximated.
    """
    count = max(point_count(modes), modes + EXTRA)
    # A tile at the wall has the most of a polynomial's waves: about 1/√tiles of them.
    points, weights = legendre.gauss(int(count / 2 / np.sqrt(tiles)) + 14, tiles)
    x, y = np.meshgrid(points, points)
    found = [
        legendre.projected(field.reshape(2, *x.shape), points, weights, count)
        for field in fields(x.ravel(), y.ravel())
    ]
    return np.reshape(found, (-1, 2, count, count))


def carriers(fields: Array, modes: int, carries: bool = True, stretches: bool = False) -> Array:
    """The G of `pointwise`, and its M if there is any, of so low a degree that the rule is exact.

    They come from the nearest curls. Only where that loses a true divergence do they come from the
    fields themselves.
    """
    count, solenoidal = min(exact_count(modes), fields.shape[-1]), is_solenoidal(fields)
    if solenoidal:
        fields = legendre.curl(
            legendre.potential(legendre.against_curls(legendre.resized(fields, count)))
        )
        if not stretches:
            return fields
    else:
        fields = legendre.resized(fields, count - 1)
    gradient = np.concatenate([legendre.dx(fields), legendre.dy(fields)], axis=1)
    matrix = stretches * gradient
    matrix[:, ::3] -= carries / 2 * (gradient[:, :1] + gradient[:, 3:])
    return np.concatenate([carries * fields, matrix], axis=1)


def is_solenoidal(fields: Array) -> bool:
    """Whether (g, ∇q) = 0 for each polynomial q that is zero on the walls."""
    count = fields.shape[-1]
    bubbles = np.eye(count, count - 2) - np.eye(count, count - 2, -2)  # Lₖ − Lₖ₊₂
    bubbles /= np.sqrt(np.arange(count - 2) + 1.5)
    load = bubbles.T @ legendre.against_gradients(fields) @ bubbles
    return bool(abs(load).max(initial=0) <= 1e-8 * abs(fields).max(initial=0))
