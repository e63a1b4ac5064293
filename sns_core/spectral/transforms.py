"""The transforms between a state and the grid, as lists of small matrix products.

The *backward* transform takes a state to its flow on the grid. The *forward* transform tests the
terms on the grid against the basis. Each goes along x and along y in turn, and class by class.

Nothing is computed here: the products are views of a `PlanMemory`, which the stepper multiplies.
"""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.lanes import padded, register_width, zeros
from ..linalg.products import Entrywise, Operation, Product, vector_width
from .bases.basis import Basis
from .grid import Grid
from .pointwise import CARRIED, DEFORMED, LINEAR, PAIRED, PLAIN, PUSHED


class Derivative(NamedTuple):
    """sign · ∂xᵃ ∂yᵇ."""

    a: int
    b: int
    sign: int


_ITSELF = Derivative(0, 0, 1)
# Each field of `flow` is a sum of derivatives of ψ.
_VELOCITY = [[Derivative(0, 1, 1)], [Derivative(1, 0, -1)]]
_VORTICITY = [Derivative(2, 0, -1), Derivative(0, 2, -1)]

# Pairs of a field of `terms`, and the derivative of the basis function φ that it is tested with.
_SHEAR = 1  # the field T₁₂
_STRESS = [(0, Derivative(1, 1, 1)), (1, Derivative(0, 2, 1)), (2, Derivative(2, 0, -1))]
_SYMMETRIC_STRESS = [*_STRESS[:2], (1, Derivative(2, 0, -1))]
_FORCE = [(3, Derivative(0, 1, 1)), (4, Derivative(1, 0, -1))]
_TESTS = {
    LINEAR: [],
    PLAIN: _SYMMETRIC_STRESS,
    CARRIED: _STRESS,
    PAIRED: _STRESS,
    DEFORMED: _STRESS + _FORCE,
    PUSHED: _FORCE,
}


def tested_fields(kind: int) -> range:
    """The fields of `terms` that the forward transform of this kind of term reads."""
    fields = [field for field, _ in _TESTS[kind]]
    return range(min(fields, default=0), max(fields, default=-1) + 1)


def tests_with(psi: Array, grid: Grid, kind: int) -> Array:
    """(field, *grid.shape): the factors of the `tested_fields` that test them with curl ψ.

    ψ (j, i) is given in the series, and need not vanish at the walls.
    """
    fields, count = tested_fields(kind), len(psi)
    tests = np.zeros((len(fields), *grid.shape))
    for field, (a, b, sign) in _TESTS[kind]:
        x = sign * grid.along_x(count, a, weighted=True)[0]
        y = grid.along_y(count, b, weighted=True)[0]
        for py, px in np.ndindex(2, 2):
            part = y[:, py::2] @ psi[py::2, px::2] @ x[:, px::2].T
            tests[field - fields.start, (py + b) % 2, :, (px + a) % 2] += part
    return tests


class PlanMemory:
    """Hands out consecutive pieces of one flat array, `workspace`.

    With a `size` of 0 it hands out scratch arrays instead, and only counts the numbers `used`.
    """

    def __init__(self, size: int, dtype: Any, lanes: int) -> None:
        self.workspace = zeros((size,), dtype)
        self.width, self.register_width = vector_width(dtype, lanes), register_width(dtype, lanes)
        self.used = 0
        self.starts: dict[str, int] = {}  # of the named pieces, in vectors
        self._constants: dict[Any, Array] = {}

    def take(self, *shape: int) -> Array:
        """The next piece, which starts on a cache line."""
        start, size = self.used, math.prod(shape)
        self.used += padded(size, 16)
        if not self.workspace.size:
            return np.empty(shape, self.workspace.dtype)
        return self.workspace[start : start + size].reshape(shape)

    def named(self, name: str, *shape: int) -> Array:
        """The next piece, whose start is noted under the name of a field of `Places`."""
        self.starts[name] = self.used // self.width
        return self.take(*shape)

    def left_factor(self, matrix: Array) -> Array:
        """A constant matrix, copied into the workspace."""
        return self._constant(matrix, matrix.shape[1])

    def right_factor(self, matrix: Array) -> Array:
        """A constant matrix, copied into the workspace with rows padded to whole vectors."""
        return self._constant(matrix, padded(matrix.shape[1], self.width))

    def _constant(self, matrix: Array, columns: int) -> Array:
        """Equal matrices share one copy, which keeps the workspace in the processor's cache."""
        key = matrix.shape, columns, matrix.tobytes()
        if key not in self._constants:
            copy = self.take(len(matrix), columns)
            copy[:, : matrix.shape[1]] = matrix
            self._constants[key] = copy
        return self._constants[key]


class Transforms:
    """Makes the operations for one basis, grid and kind of term. A subclass says how.

    In all methods, `c` holds coefficients and `tested` integrals against the basis. Both are
    (parity in x, parity in y, row, column), as `arranged` has them, with padded columns.
    """

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        self.basis, self.grid, self.kind, self.memory = basis, grid, kind, memory

    @staticmethod
    def arranged(c: Array) -> Array:
        """From coefficients (..., j, i) to the rows and columns of these transforms, or back."""
        return c

    def to_grid(self, c: Array, flow: Array, lid: float) -> Iterator[Operation]:
        """From c and the lid's speed to u, v and, for PUSHED, ω in `flow` (field, *grid.shape)."""
        fields = [*_VELOCITY, _VORTICITY] if self.kind == PUSHED else _VELOCITY
        for field, derivatives in zip(flow, fields, strict=False):
            if self._is_a_factor(derivatives):
                scaled = self.memory.take(*c.shape)
                yield Entrywise(scaled, self._factor(derivatives, c.shape), c)
                yield from self._derivative_to_grid(scaled, lid, _ITSELF, field, adds=False)
                continue
            for number, derivative in enumerate(derivatives):
                yield from self._derivative_to_grid(c, lid, derivative, field, number > 0)

    def from_grid(self, terms: Array, tested: Array, adds: bool) -> Iterator[Operation]:
        """Test `terms` (field, *grid.shape) against the basis. With `adds`, add to `tested`."""
        tests = _TESTS[self.kind]
        of_shear = [derivative for field, derivative in tests if field == _SHEAR]
        if self._is_a_factor(of_shear) and not adds:
            yield from self._tested_with(terms[_SHEAR], _ITSELF, tested, adds=False)
            yield Entrywise(tested, self._factor(of_shear, tested.shape), tested)
            tests, adds = [test for test in tests if test[0] != _SHEAR], True
        for number, (field, derivative) in enumerate(tests):
            yield from self._tested_with(terms[field], derivative, tested, adds or number > 0)

    def _is_a_factor(self, derivatives: Sequence[Derivative]) -> bool:
        """Whether a sum of second derivatives only scales each wave, which saves a transform."""
        return self.basis.series.periodic and len(derivatives) > 1

    def _factor(self, derivatives: Sequence[Derivative], shape: tuple[int, ...]) -> Array:
        """What a sum of even derivatives multiplies each wave by, in the workspace."""
        squares = -((2 * np.pi * np.arange(self.basis.half)) ** 2)
        total = sum(
            sign * np.outer(squares ** (b // 2), squares ** (a // 2)) for a, b, sign in derivatives
        )
        factor = self.memory.take(*shape)
        factor[..., : self.basis.half] = self.arranged(np.asarray(total))
        return factor

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Operation]:
        """Write a derivative of ψ into a field on the grid, or add it to the field."""
        raise NotImplementedError

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Operation]:
        """Test a field on the grid with a derivative of each basis function."""
        raise NotImplementedError


class DenseTransforms(Transforms):
    """One product along each axis. A row of c is a j, and a column an i."""

    def __init__(self, basis: Basis, grid: Grid, kind: int, memory: PlanMemory) -> None:
        super().__init__(basis, grid, kind, memory)
        # (function of y, parity in x, x): a field between the products along x and along y.
        # The first and the last row are for the even and the odd part of the lid's lift.
        self._halfway = memory.take(2 * basis.half + 2, 2, grid.columns)
        self._with_lift: dict[int, Array] = {}  # such arrays, by the derivative along x

    def bending(self, matrices: Array, c: Array, tested: Array) -> Iterator[Product]:
        """tested = c B + B c, for the `matrices` B (parity, function, function)."""
        half = self.basis.half
        for px in range(2):
            out = tested[px].reshape(2 * half, -1)
            left = c[px].reshape(2 * half, -1)[:, :half]
            yield Product(out, left, self.memory.right_factor(matrices[px]))
        for px, py in np.ndindex(2, 2):
            left = self.memory.left_factor(matrices[py])
            yield Product(tested[px, py], left, c[px, py], adds=True)

    def _derivative_to_grid(
        self, c: Array, lid: float, derivative: Derivative, field: Array, adds: bool
    ) -> Iterator[Product]:
        basis, grid, half = self.basis, self.grid, self.basis.half
        a, b, sign = derivative
        x = grid.along_x(basis.count, a)[0]
        y = sign * grid.along_y(basis.count, b)[0]

        halfway = self._halfway
        is_known = bool(lid) and a in self._with_lift
        if is_known:
            halfway = self._with_lift[a]
        elif lid:
            # The lift is one more function of y. Its part along x never changes, and is written
            # here once, so each derivative along x has an array of its own.
            halfway = self._with_lift[a] = self.memory.take(*halfway.shape)
            halfway[[0, -1], a % 2] = lid * x @ basis.lid_x
        if not is_known:
            for px in range(2):
                left = c[px].reshape(2 * half, -1)[:, :half]
                right = self.memory.right_factor((x @ basis.functions[px]).T)
                yield Product(halfway[1:-1, (px + a) % 2], left, right)

        for py in range(2):
            functions, rows = self._functions_of_y(py, with_lift=bool(lid))
            left = self.memory.left_factor(y @ functions)
            right = halfway[rows].reshape(functions.shape[1], -1)
            yield Product(field[(py + b) % 2].reshape(grid.rows, -1), left, right, adds)

    def _functions_of_y(self, parity: int, with_lift: bool) -> tuple[Array, slice]:
        """The functions (k, function) of one parity, and their rows in the halfway array."""
        basis, half = self.basis, self.basis.half
        functions = basis.functions[parity]
        first = 1 + parity * half
        if not with_lift:
            return functions, slice(first, first + half)
        lift = np.where(np.arange(basis.count) % 2 == parity, basis.lid_y, 0)[:, None]
        if parity == 0:
            return np.hstack([lift, functions]), slice(first - 1, first + half)
        return np.hstack([functions, lift]), slice(first, first + half + 1)

    def _tested_with(
        self, field: Array, derivative: Derivative, tested: Array, adds: bool
    ) -> Iterator[Product]:
        basis, grid, half = self.basis, self.grid, self.basis.half
        halfway = self._halfway[: 2 * half]
        a, b, sign = derivative
        x = sign * grid.along_x(basis.count, a, weighted=True)[0, : grid.rows]
        y = grid.along_y(basis.count, b, weighted=True)[0]
        for py in range(2):
            out = halfway[py * half : (py + 1) * half].reshape(half, -1)
            left = self.memory.left_factor((y @ basis.functions[py]).T)
            yield Product(out, left, field[(py + b) % 2].reshape(grid.rows, -1))
        for px in range(2):
            out = tested[px].reshape(2 * half, -1)
            left = halfway[:, (px + a) % 2, : grid.rows]
            right = self.memory.right_factor(x @ basis.functions[px])
            yield Product(out, left, right, adds)

    def from_eigenvectors(self, eigenvectors: Array, state: Array, c: Array) -> Iterator[Product]:
        """From a state (class, slot) in the `eigenvectors` (class, j · i, n) to its c."""
        half = self.basis.half
        for k, of_class in enumerate(eigenvectors):
            right = self.memory.take(half**2, *c.shape[2:])
            right[..., :half] = of_class.T.reshape(-1, half, half)
            out = c.reshape(4, 1, -1)[k]
            yield Product(out, state[k : k + 1, : half**2], right.reshape(half**2, -1))

    def to_eigenvectors(self, eigenvectors: Array, tested: Array, load: Array) -> Iterator[Product]:
        """From `tested` to the integrals `load` (class, slot) against the `eigenvectors`."""
        half = self.basis.half
        for k, of_class in enumerate(eigenvectors):
            right = self.memory.take(half, half, padded(half**2, self.memory.width))
            right[..., : half**2] = of_class.reshape(half, half, -1)
            out = load[k : k + 1, : right.shape[-1]]
            # Row by row, since the padding keeps the rows of `tested` apart.
            for j, row in enumerate(tested.reshape(4, half, 1, -1)[k]):
                yield Product(out, row[:, :half], right[j], adds=j > 0)
