"""The points on which products are taken, in the order of `pointwise`."""

import numpy as np

from ..arrays import Array
from .bases.series import Series


def padded(count: int, width: int) -> int:
    """The least whole number of vectors that holds `count` numbers, in numbers."""
    return -(-count // width) * width


def _both_sides(table: Array) -> Array:
    return table.reshape(-1, table.shape[-1])


class Grid:
    """Values are arrays (..., side in y, y, side in x, x). Rows are filled up with weight 0."""

    def __init__(self, series: Series, modes: int, width: int) -> None:
        self.series, (points, weights) = series, series.rule(series.point_count(modes))
        self.rows = rows = len(points) // 2
        self.columns = padded(rows, width)
        self.y = np.stack([points[:rows], 1 - points[:rows]])
        self.x = np.pad(self.y, [(0, 0), (0, self.columns - rows)], constant_values=0.5)
        self.y_weights = weights[:rows]
        self.x_weights = np.pad(weights[:rows], (0, self.columns - rows))
        self.shape = 2, rows, 2, self.columns

    def along_y(self, count: int, order: int = 0, weighted: bool = False) -> Array:
        """(side, y, k): derivatives of the series' functions."""
        return self.series.at(self.y, count, order) * (self.y_weights[:, None] if weighted else 1)

    def along_x(self, count: int, order: int = 0, weighted: bool = False) -> Array:
        """(side, x, k), likewise."""
        weights = self.x_weights if weighted else self.x_weights > 0
        return self.series.at(self.x, count, order) * weights[:, None]

    def values(self, field: Array) -> Array:
        """Of a field in the series."""
        y, x = (along(field.shape[-1]) for along in (self.along_y, self.along_x))
        values = _both_sides(y) @ field @ _both_sides(x).T
        return values.reshape(*field.shape[:-2], *self.shape)

    def points(self) -> tuple[Array, Array]:
        """x and y, shaped like values."""
        x, y = np.broadcast_arrays(self.x, self.y[:, :, None, None])
        return x, y


class Test:
    """Integrates values against ∂xᵃ ∂yᵇ of qⱼ(y) qᵢ(x), for q (k, function)."""

    def __init__(self, grid: Grid, q: Array, a: int, b: int, dtype: type = float) -> None:
        self._y: Array = np.ascontiguousarray(
            (_both_sides(grid.along_y(len(q), b, True)) @ q).T, dtype
        )
        self._x: Array = np.ascontiguousarray(_both_sides(grid.along_x(len(q), a, True)) @ q, dtype)

    def __call__(self, values: Array) -> Array:
        return self._y @ values.reshape(*values.shape[:-4], -1, len(self._x)) @ self._x
