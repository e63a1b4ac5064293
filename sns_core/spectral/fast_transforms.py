"""The transforms on the torus, by the fast cosine and sine transforms of `linalg.fft`.

On the midpoint rule, any derivative of an even or an odd function of the basis is a multiple of a
cosine or a sine of those transforms. They combine whole rows. So a transform goes along the rows of
c, which are its i, and then along the rows of the result's transpose, which are its j.
"""

import threading
from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..linalg.fft.algorithm import fast_length, to_waves
from ..linalg.fft.machine_code import Layout, Routine, Strides
from ..linalg.fft.recording import Program, transposed
from ..linalg.lanes import padded
from ..linalg.products import Call, Operation
from .bases.basis import Basis
from .grid import Grid
from .transforms import Derivative, PlanMemory, Transforms

FEWEST_MODES = 16  # below them, dense products are as fast
# No rule is exact for a force such as G |u|, so its result depends a little on the points. With
# fewer modes than these it keeps the series' points, which the browser's solver has too.
FEWEST_MODES_FOR_A_FORCE = 40
_compiling = threading.Lock()  # so that workers which start together compile a routine once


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


def _strides(matrix: Array) -> Strides:
    return Strides(*(stride // matrix.itemsize for stride in matrix.strides))


class FastTransforms(Transforms):
    """A row of c is an i, and a column a j. A row is a whole number of registers long."""

    has_rows_of_i = True

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        super().__init__(basis, grid, kind, memory)
        # (parity in x, x, j): a field between the two axes. The backward transform has its own,
        # since the rows that pad x must stay zero there.
        shape = 2, grid.columns, padded(basis.half, memory.register_width)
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
        transform = self.grid.rows, self.basis.half, (parity + order) % 2 == 1
        factors = factor * _multiples(self.basis, parity, order) * _program(*transform).scales
        width = self.memory.register_width
        layout = Layout(out.itemsize, width, _strides(out), _strides(source), to_points, adds)
        with _compiling:
            routine = _routine(*transform, layout)
        return Call(out, source, self.memory.left_factor(factors[None]), routine)

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        halfway = self._backward
        waves_of_y = halfway.reshape(-1, halfway.shape[-1]).T
        for py in range(2):
            for px in range(2):
                yield self._call(halfway[(px + a) % 2], c[px, py], px, a, sign, to_points=True)
            points = field[(py + b) % 2].reshape(self.grid.rows, -1)
            yield self._call(points, waves_of_y, py, b, 1, to_points=True, adds=adds)

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        halfway, weight = self._forward, self.grid.y_weights[0]
        waves_of_y = halfway.reshape(-1, halfway.shape[-1]).T
        for py in range(2):
            points = field[(py + b) % 2].reshape(self.grid.rows, -1)
            yield self._call(waves_of_y, points, py, b, weight, to_points=False)
            for px in range(2):
                out, source = tested[px, py], halfway[(px + a) % 2]
                yield self._call(out, source, px, a, sign * weight, to_points=False, adds=adds)
