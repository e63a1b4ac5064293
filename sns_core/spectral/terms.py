"""The noise's fields in a series, and in the forms that the kernels take."""

from collections.abc import Callable, Iterable

import numpy as np

from ..arrays import Array
from .bases.legendre import legendre
from .bases.series import Series

Fields = Callable[[Array, Array], Iterable[Array]]


def expanded(series: Series, fields: Fields, tiles: int, modes: int) -> Array:
    """The best approximations (field, component, j, i) that the grid of these modes can hold.

    The rule follows the `tiles` × `tiles` squares on which the fields are smooth. So they are
    integrated against the basis as exactly as if they had not been approximated.
    """
    count = max(series.point_count(modes), series.count(modes))
    points, weights = legendre.gauss(series.points_on_a_tile(count, tiles), tiles)
    x, y = np.meshgrid(points, points)
    found = [
        series.projected(field.reshape(2, *x.shape), points, weights, count)
        for field in fields(x.ravel(), y.ravel())
    ]
    return np.reshape(found, (-1, 2, count, count))


def carriers(
    series: Series, fields: Array, modes: int, carries: bool = True, stretches: bool = False
) -> Array:
    """The G of `pointwise`, and its M if there is any, so coarse that the rule is exact.

    They come from the nearest curls. Only where that loses a true divergence do they come from the
    fields themselves.
    """
    count = min(series.exact_count(modes), fields.shape[-1])
    if series.is_solenoidal(fields):
        fields = series.curl(series.stream(series.resized(fields, count)))
        if not stretches:
            return fields
    else:
        fields = series.resized(fields, count - (not series.periodic))
    gradient = np.concatenate([series.dx(fields), series.dy(fields)], axis=1)
    matrix = stretches * gradient
    matrix[:, ::3] -= carries / 2 * (gradient[:, :1] + gradient[:, 3:])
    return np.concatenate([carries * fields, matrix], axis=1)
