"""Sparse matrices and factorisations that all lanes share, in float64."""

import math
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array
from .compiler import kernel
from .lanes import Lanes, lanes_of, zeros
from .simd import numbers, splat, vectors


@kernel
def add_product(rows: Any, x: Array, base: Array, out: Array, lanes: Lanes) -> None:
    """out = base + A x, for A given by its CSR arrays in `rows`. The others are (index, lane).

    The rows are taken in order. So if x, `base` and `out` are one array and A is strictly lower
    triangular, this solves (1 − A) x = base in place.
    """
    starts, columns, values = numbers(rows[0]), numbers(rows[1]), numbers(rows[2])
    source, target = vectors(x, lanes), vectors(out, lanes)
    for i in range(len(rows[0]) - 1):
        # Two running sums, so that a multiply-add need not wait for the one before it.
        even = vectors(base, lanes)[i]
        odd = splat(target, 0.0)
        first, last = np.int64(starts[i]), np.int64(starts[i + 1])
        for k in range(first, last - 1, 2):
            even += source[columns[k]] * values[k]
            odd += source[columns[k + 1]] * values[k + 1]
        if (last - first) % 2:
            even += source[columns[last - 1]] * values[last - 1]
        target[i] = even + odd


class SharedMatrix:
    """A sparse matrix that multiplies arrays shaped (..., column, lane), in all lanes alike."""

    def __init__(self, matrix: Any) -> None:
        self.matrix = sparse.csr_array(matrix, dtype=np.float64, copy=True)
        self.matrix.eliminate_zeros()
        self._shape = self.matrix.shape
        self.rows = (
            self.matrix.indptr.astype(np.int32),
            self.matrix.indices.astype(np.int32),
            self.matrix.data,
        )

    def add_product(self, x: Array, out: Array, base: Array | None = None) -> None:
        """out = base + A x, or without a `base`, out += A x.

        The arrays are contiguous and in float64: x is (column, lane), and the others (row, lane).
        """
        base = out if base is None else base
        if (
            (len(out), len(x)) != self._shape
            or x.shape[1:] != out.shape[1:]
            or base.shape != out.shape
        ):
            raise ValueError(f"a {self.matrix.shape} matrix cannot take {x.shape} to {out.shape}")
        add_product(self.rows, x, base, out, lanes_of(x))

    def __matmul__(self, x: Array) -> Array:
        x = np.ascontiguousarray(x, np.float64)
        blocks = x.reshape(math.prod(x.shape[:-2]), *x.shape[-2:])
        out = zeros((len(blocks), self._shape[0], x.shape[-1]))
        for k in range(len(blocks)):
            self.add_product(blocks[k], out[k])
        return out.reshape(*x.shape[:-2], *out.shape[1:])


class SharedLU:
    """SuperLU's factors of one matrix, applied to all lanes at once.

    Parameters
    ----------
    order : int array
        The unknowns to solve for, in a good order of elimination. The others come out as zero.
    """

    def __init__(self, matrix: Any, order: Array) -> None:
        ordered = sparse.csc_array(sparse.csr_array(matrix)[order][:, order])
        lu = splu(ordered, "NATURAL", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
        diagonal = lu.U.diagonal()
        unit_upper = sparse.csr_array(sparse.diags_array(1 / diagonal) @ lu.U)
        self._rows = order[np.argsort(lu.perm_r)]
        # The factors are negated, since `add_product` solves with 1 − A.
        self._lower = SharedMatrix(-sparse.tril(lu.L, -1))
        # Read backwards, U is lower triangular too.
        self._scale = 1 / diagonal[::-1, None]
        self._upper = SharedMatrix(-sparse.tril(unit_upper[::-1, ::-1], -1))
        self._columns = order[np.argsort(lu.perm_c)][::-1]

    def solve(self, right_side: Array) -> Array:
        """The solution for `right_side`, shaped (unknown, lane)."""
        y = right_side[self._rows]
        self._lower.add_product(y, y)
        y = y[::-1] * self._scale
        self._upper.add_product(y, y)
        solution = zeros(right_side.shape)
        solution[self._columns] = y
        return solution
