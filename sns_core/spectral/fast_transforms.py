"""The transforms on the torus, by the FFTs of `linalg.fft`.

Any derivative of a function of the basis is a multiple of a cosine or a sine. One Fourier transform
takes both kinds to the values at the points. On a mirrored grid, a cosine and a sine transform of
half the length take them to the even and the odd part instead.

All of these combine whole rows. So a transform goes along the rows of c, which are its i, and then
along the rows of the result's transpose, which are its j.
"""

import threading
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import numpy as np

from ..arrays import Array
from ..linalg.fft.algorithm import cosine_or_sine_transform, fast_length, fourier_transform
from ..linalg.fft.machine_code import Layout, Routine, Strides
from ..linalg.fft.recording import Program, transposed
from ..linalg.lanes import padded, register_width
from ..linalg.products import Call, Operation, vector_width
from .bases.basis import Basis
from .grid import Grid
from .transforms import Derivative, PlanMemory, Transforms

FEWEST_MODES = 16  # below them, dense products are as fast
# No rule is exact for a force such as G |u|, so its result depends a little on the points. With
# fewer modes than these it keeps the series' points, which the browser's solver has too.
FEWEST_MODES_FOR_A_FORCE = 40
MOST_POINTS_AT_ONCE = 96  # the code of a longer transform no longer fits the processor's cache
_compiling = threading.Lock()  # so that workers which start together compile a routine once


def fast_grid(basis: Basis, is_exact: bool, dtype: Any, lanes: int) -> Grid | None:
    """The grid for `FastTransforms`; None where dense products serve instead.

    `is_exact` says that the series' rule is exact for the products, and so any finer one is too.
    """
    fewest = FEWEST_MODES if is_exact else FEWEST_MODES_FOR_A_FORCE
    if not basis.series.periodic or basis.modes < fewest:
        return None
    count = 2 * fast_length(basis.series.point_count(basis.modes) // 2)
    if is_exact and count <= MOST_POINTS_AT_ONCE:  # both sides together fill whole registers
        return Grid(basis.series, count, register_width(dtype, lanes) // 2, mirrored=False)
    return Grid(basis.series, count, vector_width(dtype, lanes))


@lru_cache(16)
def _program(rows: int, waves: int, parities: tuple[int, ...]) -> Program:
    """From the points to the waves of these parities: cosines for 0, and sines for 1."""
    if len(parities) == 2:
        return fourier_transform(2 * rows, waves)
    return cosine_or_sine_transform(rows, waves, is_sine=parities == (1,))


@lru_cache(128)
def _routine(rows: int, waves: int, parities: tuple[int, ...], layout: Layout) -> Routine:
    """That transform compiled, or its transpose. The factors belong to the waves in both."""
    program = _program(rows, waves, parities)
    return Routine(transposed(program) if layout.scales_inputs else program, layout)


@lru_cache(64)
def _multiples(basis: Basis, parity: int, order: int) -> Array:
    """(wave,): a derivative of each function of one parity, over its cosine or sine."""
    slope = basis.series.slope(basis.count)
    multiples = np.diag(basis.functions[parity][parity::2])
    for taken in range(order):
        before = (parity + taken) % 2
        multiples = multiples * np.diag(slope[1 - before :: 2, before::2])
    # The series is about the centre, and the transforms are about the edge.
    return np.asarray(multiples * (-1.0) ** np.arange(basis.half))


def _strides(array: Array) -> Strides:
    """Those of an array (part, row, column). With one part, all such arrays share a routine."""
    part, row, column = (stride // array.itemsize for stride in array.strides)
    return Strides(part if len(array) > 1 else 0, row, column)


def _by_parity_after(c: Array, order: int) -> Array:
    """An array (parity, ...) of functions, by the parity of their derivatives of this order."""
    return c[::-1] if order % 2 else c


class FastTransforms(Transforms):
    """A row of c is an i, and a column a j. A row is a whole number of registers long."""

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        super().__init__(basis, grid, kind, memory)
        # (parity in y, side in x, x, j): a field between the two axes. The backward transform has
        # its own, since the rows that pad x must stay zero there.
        shape = 2, 2, grid.columns, padded(basis.half, memory.register_width)
        self._backward, self._forward = memory.take(*shape), memory.take(*shape)

    @staticmethod
    def arranged(c: Array) -> Array:
        return c.swapaxes(-1, -2)

    def _calls(
        self, points: Array, waves: Array, order: int, factor: float, *, to_points: bool, adds: bool
    ) -> Iterator[Call]:
        """The transform along one axis, for a derivative of this order, times a factor.

        `points` is (side, point, column), and `waves` (parity of the derivative, wave, column).
        """
        for parities in [(0,), (1,)] if self.grid.mirrored else [(0, 1)]:
            transform = self.grid.rows, self.basis.half, parities
            multiples = [_multiples(self.basis, (parity + order) % 2, order) for parity in parities]
            factors = factor * np.concatenate(multiples) * _program(*transform).scales

            parts = slice(parities[0], parities[-1] + 1)
            out, source = points[parts], waves[parts]
            if not to_points:
                out, source = source, out
            sizes = out.itemsize, self.memory.register_width, len(parities)
            layout = Layout(*sizes, _strides(out), _strides(source), to_points, adds)
            with _compiling:
                routine = _routine(*transform, layout)
            yield Call(out, source, self.memory.left_factor(factors[None]), routine)

    def _along_y(self, field: Array, halfway: Array) -> tuple[Array, Array]:
        """The `points` and `waves` for the transform along y, whose columns are all x."""
        points = field.reshape(2, self.grid.rows, -1)
        return points, halfway.reshape(2, -1, halfway.shape[-1]).swapaxes(1, 2)

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        for py in range(2):
            points, waves = self._backward[(py + b) % 2], _by_parity_after(c[:, py], a)
            yield from self._calls(points, waves, a, sign, to_points=True, adds=False)
        points, waves = self._along_y(field, self._backward)
        yield from self._calls(points, waves, b, 1, to_points=True, adds=adds)

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        weight = self.grid.y_weights[0]
        points, waves = self._along_y(field, self._forward)
        yield from self._calls(points, waves, b, weight, to_points=False, adds=False)
        for py in range(2):
            points, waves = self._forward[(py + b) % 2], _by_parity_after(tested[:, py], a)
            yield from self._calls(points, waves, a, sign * weight, to_points=False, adds=adds)
