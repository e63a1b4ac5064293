"""Products L M R of many small matrices M, with constant factors on both sides.

NumPy calls BLAS for each M, which takes several times as long as the arithmetic. One large product
of all M would be as fast as this, but its rounding could depend on which others stand beside an M.
"""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array
from .compiler import helper, kernel
from .lanes import Lanes, lane_count, padded, register_width, zeros
from .simd import local, numbers, splat, vectors

_HIGH, _WIDE = 4, 2  # the rows and the vectors of a block, whose sums stay in registers
_SUMS = _HIGH * _WIDE


@helper
def _multiply(out: Any, left: Array, right: Any, wide: int) -> None:
    """out = left @ right, where rows of `out` and of `right` have `wide` vectors."""
    rows, depth = left.shape
    entries, sums = numbers(left), local(out, _SUMS)
    for column in range(0, wide, _WIDE):
        for first in range(0, rows, _HIGH):
            for k in range(_SUMS):
                sums[k] = splat(out, 0)
            for d in range(depth):
                for r in range(_HIGH):
                    row = min(first + r, rows - 1)  # the last block may repeat the last row
                    factor = splat(out, entries[row * depth + d])
                    for c in range(_WIDE):
                        sums[r * _WIDE + c] += right[d * wide + column + c] * factor
            for r in range(_HIGH):
                for c in range(_WIDE):
                    out[min(first + r, rows - 1) * wide + column + c] = sums[r * _WIDE + c]


@kernel
def _two_sided(
    out: Array, left: Array, middle: Array, right: Array, halfway: Array, lanes: Lanes
) -> None:
    """out[n] = `left` @ the products middle[n, term] @ right[term], stacked in `halfway`."""
    wide = out.shape[2] // len(lanes)
    for n in range(len(out)):
        for term in range(len(right)):
            _multiply(
                vectors(halfway[term], lanes), middle[n, term], vectors(right[term], lanes), wide
            )
        _multiply(vectors(out[n], lanes), left, vectors(halfway, lanes), wide)


class TwoSided:
    """The map from matrices Mₖ to Σ Lₖ Mₖ Rₖ, for some terms (Lₖ, Rₖ) of one shape.

    It has working memory, and so serves one thread.
    """

    def __init__(self, terms: Sequence[tuple[Array, Array]], dtype: Any) -> None:
        lefts, rights = zip(*terms, strict=True)
        depth, self._columns = rights[0].shape
        self._lanes = (0,) * register_width(dtype, lane_count())
        width = padded(self._columns, _WIDE * len(self._lanes))

        self._left = np.ascontiguousarray(np.hstack(lefts), dtype)
        self._right = zeros((len(terms), depth, width), dtype)
        self._right[..., : self._columns] = rights
        self._halfway = zeros((len(terms), lefts[0].shape[1], width), dtype)

    def __call__(self, middle: Array) -> Array:
        """(..., row, column), from matrices that each hold the Mₖ below one another."""
        leading, (terms, rows, width) = middle.shape[:-2], self._halfway.shape
        middle = np.ascontiguousarray(middle, self._left.dtype)
        middle = middle.reshape(math.prod(leading), terms, rows, self._right.shape[1])
        out = np.empty((len(middle), len(self._left), width), middle.dtype)
        _two_sided(out, self._left, middle, self._right, self._halfway, self._lanes)
        return out.reshape(*leading, *out.shape[1:])[..., : self._columns]
