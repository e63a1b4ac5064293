"""The points on which products are taken, in the order of `pointwise`."""

import numpy as np

from ..arrays import Array
from ..linalg.lanes import padded
from .bases.series import Series


def _both_sides(table: Array) -> Array:
    """A table (side, point, k) as a matrix (side · point, k)."""
    return table.reshape(-1, table.shape[-1])


class Grid:
    """The points of a series' quadrature rule: a quarter of the square, and its three images.

    Values on the grid are arrays (..., side in y, y, side in x, x). Side 0 is the half nearer to
    the origin. Side 1 is its mirror image if the grid is `mirrored`. Otherwise it is side 0 shifted
    by ½, and the points are n/`count`, which is a rule for the torus alone. The axis x is padded to
    a multiple of `width` numbers, with points of weight 0.
    """

    def __init__(self, series: Series, count: int, width: int, mirrored: bool = True) -> None:
        """The rule of `count` points along each axis."""
        self.series, self.mirrored = series, mirrored
        points, weights = series.rule(count)
        self.rows = rows = len(points) // 2
        self.columns = padded(rows, width)
        if mirrored:
            self.y = np.stack([points[:rows], 1 - points[:rows]])
        else:
            self.y = np.arange(count).reshape(2, rows) / count
        self.x = np.pad(self.y, [(0, 0), (0, self.columns - rows)], constant_values=0.5)
        self.y_weights = weights[:rows]
        self.x_weights = np.pad(weights[:rows], (0, self.columns - rows))
        self.shape = 2, rows, 2, self.columns

    def along_y(self, count: int, order: int = 0, weighted: bool = False) -> Array:
        """(side, y, k): a derivative of the series' functions, times the weights if `weighted`."""
        values = self.series.at(self.y, count, order)
        return values * self.y_weights[:, None] if weighted else values

    def along_x(self, count: int, order: int = 0, weighted: bool = False) -> Array:
        """(side, x, k): a derivative of the series' functions, times the weights if `weighted`.

        It is zero in the padding.
        """
        weights = self.x_weights if weighted else self.x_weights > 0
        return self.series.at(self.x, count, order) * weights[:, None]

    def values(self, field: Array) -> Array:
        """(..., *shape): the values on the grid of a field (..., j, i) in the series."""
        count = field.shape[-1]
        values = _both_sides(self.along_y(count)) @ field @ _both_sides(self.along_x(count)).T
        return values.reshape(*field.shape[:-2], *self.shape)

    def points(self) -> tuple[Array, Array]:
        """x and y of all points, each an array of the grid's `shape`."""
        x, y = np.broadcast_arrays(self.x, self.y[:, :, None, None])
        return x, y

    def test_factors(self, q: Array, a: int, b: int) -> tuple[Array, Array]:
        """L and R, so that L @ values @ R integrates values against each ∂xᵃ ∂yᵇ qⱼ(y) qᵢ(x).

        The q are given in the series, as an array (k, function), and the values as a matrix (y, x).
        """
        along_y = _both_sides(self.along_y(len(q), b, weighted=True)) @ q
        along_x = _both_sides(self.along_x(len(q), a, weighted=True)) @ q
        return np.ascontiguousarray(along_y.T), along_x
