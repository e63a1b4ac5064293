"""The transforms on the torus, by the fast cosine and sine transforms of `linalg.fft`.

On the midpoint rule, any derivative of an even or an odd function of the basis is a multiple of a
cosine or a sine of those transforms. They combine whole rows. So a transform goes along the rows of
c, which are its i, transposes the result, and then goes along its j.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..linalg.fft.algorithm import fast_length, to_waves
from ..linalg.fft.machine_code import Layout, Routine
from ..linalg.fft.recording import Program, transposed
from ..linalg.lanes import padded
from ..linalg.products import Call, Operation, Transposition
from .bases.basis import Basis
from .grid import Grid
from .transforms import Derivative, PlanMemory, Transforms

FEWEST_MODES = 16  # below them, dense products are as fast
# The rule is not exact for a force such as G |u|, whose result so depends a little on the points.
# It keeps the series' own, as stored runs and the browser's solver do, until they cost too much.
FEWEST_MODES_FOR_A_FORCE = 40


def fast_point_count(basis: Basis, is_exact: bool) -> int | None:
    """The points along an axis for `FastTransforms`; None where dense products serve instead.

    `is_exact` says that the series' rule is exact for the products, and so any finer one is too.
    """
    fewest = FEWEST_MODES if is_exact else FEWEST_MODES_FOR_A_FORCE
    if not basis.series.periodic or basis.modes < fewest:
        return None
    return 2 * fast_length(basis.series.point_count(basis.modes) // 2)


@lru_cache(16)
def _program(points: int, waves: int, is_sine: bool) -> Program:
    """The transform from the points to the waves."""
    return to_waves(points, waves, is_sine)


@lru_cache(128)
def _routine(points: int, waves: int, is_sine: bool, layout: Layout) -> Routine:
    """That transform compiled, or its transpose. The factors belong to the waves in both."""
    program = _program(points, waves, is_sine)
    return Routine(transposed(program) if layout.scales_inputs else program, layout)


class FastTransforms(Transforms):
    """A row of c is an i, and a column a j. A row is a whole number of registers long."""

    has_rows_of_i = True

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        super().__init__(basis, grid, kind, memory)
        self._waves = waves = padded(basis.half, memory.width)  # those that are transposed
        self._by_waves_of_y = memory.take(waves, 2, grid.columns)  # (j, parity in x, x)
        # (x, j): its transpose. The backward transform has its own, whose padding must stay zero.
        shape = grid.columns, padded(basis.half, memory.register_width)
        self._backward, self._forward = memory.take(*shape), memory.take(*shape)

    def _call(
        self,
        out: Array,
        source: Array,
        parity: int,
        order: int,
        factor: float,
        *,
        to_points: bool,
        adds: bool = False,
    ) -> Call:
        """The transform along one axis, for a derivative of the functions of one parity."""
        basis, points, half = self.basis, self.grid.rows, self.basis.half
        is_sine = (parity + order) % 2 == 1
        slope = basis.series.slope(basis.count)
        multiples = np.diag(basis.functions[parity][parity::2])
        for taken in range(order):
            before = (parity + taken) % 2
            multiples = multiples * np.diag(slope[1 - before :: 2, before::2])
        # The series is about the centre, and the transform about the edge.
        signs = (-1.0) ** np.arange(half)
        factors = factor * multiples * signs * _program(points, half, is_sine).scales

        strides = (array.strides[0] // array.itemsize for array in (source, out))
        layout = Layout(out.itemsize, self.memory.register_width, *strides, to_points, adds)
        routine = _routine(points, half, is_sine, layout)
        return Call(out, source, self.memory.left_factor(factors[None]), routine)

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        by_y, by_x = self._by_waves_of_y, self._backward
        for py in range(2):
            for px in range(2):
                yield self._call(by_x, c[px, py], px, a, sign, to_points=True)
                yield Transposition(by_y[:, (px + a) % 2], by_x[:, : self._waves])
            points = field[(py + b) % 2].reshape(self.grid.rows, -1)
            waves = by_y.reshape(self._waves, -1)
            yield self._call(points, waves, py, b, 1, to_points=True, adds=adds)

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        by_y, by_x, weight = self._by_waves_of_y, self._forward, self.grid.y_weights[0]
        for py in range(2):
            points = field[(py + b) % 2].reshape(self.grid.rows, -1)
            waves = by_y.reshape(self._waves, -1)
            yield self._call(waves, points, py, b, weight, to_points=False)
            for px in range(2):
                yield Transposition(by_x[:, : self._waves], by_y[:, (px + a) % 2])
                out = tested[px, py]
                yield self._call(out, by_x, px, a, sign * weight, to_points=False, adds=adds)
