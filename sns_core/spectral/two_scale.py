"""The limit of the two-scale model as ε → 0."""

import numpy as np

from ..arrays import Array
from .bases.basis import Basis


def limit_streams(basis: Basis, fields: Array) -> tuple[Array, Array]:
    """The stream functions of the Pg (mode, j, i), and of the drift r = −½ Σ P[(Pg·∇)Pg].

    P is the projection on the basis, so this is the limit of the model on these very modes.
    """
    series, psi = basis.series, basis.nearest(fields)
    points, weights = series.rule(series.point_count(basis.modes))
    g = series.curl(psi)
    g, gx, gy = (series.on_grid(part, points, points) for part in (g, series.dx(g), series.dy(g)))
    carried = np.sum(g[:, :1] * gx + g[:, 1:] * gy, axis=0)
    return psi, -basis.nearest(series.projected(carried, points, weights, basis.count)) / 2
