"""The transforms on the torus at many modes, by the two `stages` along each axis.

Both stages combine whole rows. So a transform goes along the rows of c, which are its i, transposes
the result, and then goes along its j.
"""

from collections.abc import Iterator

from ..arrays import Array
from ..linalg.lanes import padded
from ..linalg.products import Operation, Product, Transposition
from .bases.basis import Basis
from .grid import Grid
from .transforms import Derivative, PlanMemory, Transforms


class StagedTransforms(Transforms):
    """A row of c is an i, and a column a j, both in the order of the stages."""

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        super().__init__(basis, grid, kind, memory)
        assert grid.stages
        self._stages = grid.stages
        columns = padded(basis.half, memory.width)
        self._sums = memory.take(grid.rows * 2 * grid.columns)  # between the two stages
        self._by_waves_of_y = memory.take(columns, 2, grid.columns)  # (j, parity in x, x)
        # (x, j): its transpose. The backward transform has its own, whose padding must stay zero.
        self._backward = memory.take(grid.columns, columns)
        self._forward = memory.take(grid.columns, columns)

    def _to_points(
        self, waves: Array, parity: int, order: int, factor: float, points: Array, adds: bool
    ) -> Iterator[Product]:
        """From rows of `waves` to rows of `points`: a derivative of this order, times a factor."""
        stages, memory = self._stages, self.memory
        sums = self._sums[: points.size].reshape(points.shape)
        for block in stages.first(parity, order):
            left = memory.left_factor(factor * block.matrix)
            yield Product(sums[block.rows], left, waves[block.waves])
        left = memory.left_factor(stages.second(is_odd=(parity + order) % 2 == 1))
        by_shift = stages.shifts, -1
        yield Product(points.reshape(by_shift), left, sums.reshape(by_shift), adds)

    def _to_waves(
        self, points: Array, parity: int, order: int, factor: float, waves: Array, adds: bool
    ) -> Iterator[Product]:
        """The transpose of `_to_points`, with the weight of a point."""
        stages, memory = self._stages, self.memory
        sums = self._sums[: points.size].reshape(points.shape)
        left = memory.left_factor(stages.second(is_odd=(parity + order) % 2 == 1).T)
        by_shift = stages.shifts, -1
        yield Product(sums.reshape(by_shift), left, points.reshape(by_shift))
        for block in stages.first(parity, order):
            left = memory.left_factor(factor * self.grid.y_weights[0] * block.matrix.T)
            yield Product(waves[block.waves], left, sums[block.rows], adds)

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        rows, by_y = self.grid.rows, self._by_waves_of_y
        for py in range(2):
            for px in range(2):
                yield from self._to_points(c[px, py], px, a, sign, self._backward[:rows], False)
                yield Transposition(by_y[:, (px + a) % 2], self._backward)
            points = field[(py + b) % 2].reshape(rows, -1)
            yield from self._to_points(by_y.reshape(len(by_y), -1), py, b, 1, points, adds)

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Operation]:
        a, b, sign = derivative
        rows, by_y = self.grid.rows, self._by_waves_of_y
        for py in range(2):
            points = field[(py + b) % 2].reshape(rows, -1)
            yield from self._to_waves(points, py, b, 1, by_y.reshape(len(by_y), -1), False)
            for px in range(2):
                yield Transposition(self._forward, by_y[:, (px + a) % 2])
                yield from self._to_waves(self._forward[:rows], px, a, sign, tested[px, py], adds)
