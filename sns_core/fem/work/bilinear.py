"""A bilinear form of two velocities, in one pass and without a vector in between."""

from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...linalg.compiler import kernel
from ...linalg.lanes import Lanes, lanes_of, zeros
from ...linalg.shared import SharedMatrix
from ...linalg.simd import numbers, splat, vectors


@kernel
def _bilinear(rows: Any, a: Array, b: Array, out: Array, lanes: Lanes) -> None:
    """out = Σ aᵀ A b over the two components, for A given by its CSR arrays in `rows`."""
    starts, columns, values = numbers(rows[0]), numbers(rows[1]), numbers(rows[2])
    left, right, nodes = vectors(a, lanes), vectors(b, lanes), len(rows[0]) - 1
    total = splat(left, 0.0)
    for i in range(nodes):
        first = second = splat(left, 0.0)
        for k in range(np.int64(starts[i]), np.int64(starts[i + 1])):
            first += right[columns[k]] * values[k]
            second += right[columns[k] + nodes] * values[k]
        total += left[i] * first + left[i + nodes] * second
    vectors(out, lanes)[0] = total


class Bilinear:
    """The form of a symmetric matrix that acts on each component."""

    def __init__(self, matrix: SharedMatrix) -> None:
        self._whole = matrix
        self._half = SharedMatrix(sparse.triu(matrix.matrix) + sparse.triu(matrix.matrix, 1))

    def __call__(self, a: Array, b: Array) -> Array:
        """(lane,): its value at two velocities (component, node, lane)."""
        matrix = self._half if a is b else self._whole
        out = zeros(a.shape[-1:])
        a, b = np.ascontiguousarray(a, float), np.ascontiguousarray(b, float)
        _bilinear(matrix.rows, a, b, out, lanes_of(a))
        return out
