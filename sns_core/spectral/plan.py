"""One thread's working memory, and the products that give the rate of change in it.

A rate takes three passes: `backward` from the state to the grid, `pointwise` there, and `forward`
to the basis again. Each transform goes along x and along y in turn, and class by class.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.lanes import lane_count, zeros
from ..linalg.products import Product, tiles, vector_width
from ..linear_part import LinearPart
from .bases.basis import Basis
from .bases.shen import Shen
from .grid import Grid, padded
from .pointwise import CARRIED, DEFORMED, LINEAR, PAIRED, PLAIN, PUSHED

_CLASSES = tuple(np.ndindex(2, 2))

# Each field of `flow` is a sum of terms (a, b, sign), which stand for sign · ∂xᵃ ∂yᵇ ψ.
_VELOCITY = [[(0, 1, 1)], [(1, 0, -1)]]
_VORTICITY = [[(2, 0, -1), (0, 2, -1)]]
# (field, a, b, sign): this field of `terms` is tested with sign · ∂xᵃ ∂yᵇ φ.
_FORCE = [(3, 0, 1, 1), (4, 1, 0, -1)]
_STRESS = [(0, 1, 1, 1), (1, 0, 2, 1), (2, 2, 0, -1)]
_TESTS = {
    LINEAR: [],
    PLAIN: [*_STRESS[:2], (1, 2, 0, -1)],
    CARRIED: _STRESS,
    PAIRED: _STRESS,
    DEFORMED: _STRESS + _FORCE,
    PUSHED: _FORCE,
}


class Places(NamedTuple):
    """Where the kernel finds things in the workspace, and how large they are, in vectors."""

    size: int  # of a state
    rows: int  # of a quarter of the grid
    columns: int
    forward: int  # the first tile of that pass
    tiles: int
    kind: int
    noise_size: int
    stiff: int
    width: int  # of a vector, in numbers
    stage: int  # the state whose rate is asked for
    load: int  # the sum of the forward products
    scale: int  # rate = scale · load − damping · stage + kick + source
    damping: int
    kick: int
    weight: int  # of the state in the L² norm
    decay: int  # the rates that the exponential step takes exactly
    phi: int
    rates: int
    flow: int
    terms: int
    noise: int


class RatePlan:
    """For one kind of `pointwise` term.

    Parameters
    ----------
    stiff : bool
        Viscosity is not part of the rate, and the state is in the Stokes operator's eigenvectors.
        Otherwise it is c. Either way it is an array (class, slot), with zeros in spare slots.
    relaxation : float
        ε⁻², at which the η of a PAIRED term is damped. Its four classes follow those of u.
    """

    def __init__(
        self,
        basis: Basis,
        kind: int,
        linear: LinearPart,
        lid: float,
        stiff: bool,
        dtype: Any,
        relaxation: float = 0,
    ) -> None:
        self.basis, self.kind, self.stiff, self.dtype = basis, kind, stiff, dtype
        self.linear, self.lid, self.relaxation = linear, lid, relaxation
        self.parts, self.lanes = 1 + (kind == PAIRED), lane_count()
        self.width = vector_width(dtype, self.lanes)
        self.grid = Grid(basis.series, basis.modes, self.width)
        self._c_shape = 2, 2, basis.half, padded(basis.half, self.width)
        self.slots = basis.half * self._c_shape[-1]
        self.noise_fields = {CARRIED: 2, PUSHED: 2, DEFORMED: 6}.get(kind, 0)
        # On the torus, c is in the eigenvectors already.
        self._stokes = basis.stokes if isinstance(basis, Shen) and stiff else None
        self._bends = basis.bending if isinstance(basis, Shen) and not stiff else None
        every = np.ones((4, basis.half**2))
        self.weight = self._in_modes(every) if self._stokes else self.in_slots(basis.mass)

        # Once to learn the size of the workspace, and once to fill it.
        self.workspace: Array = np.empty(0, dtype)
        self._lay_out()
        self.workspace = zeros((self._used,), dtype)
        backward, forward, starts = self._lay_out()
        lists = [tiles(products, self.workspace, self.lanes) for products in (backward, forward)]
        self.tiles = np.vstack(lists)
        self.multiply_adds = sum(p.left.size * p.right.shape[1] for p in backward + forward)
        # The products with eigenvectors wait for memory, and take about four times as long.
        self.cost = self.multiply_adds * (4 if self._stokes else 1)
        rows, columns = self.grid.rows, self.grid.columns // self.width
        self.places = Places(
            4 * self.parts * self.slots // self.width,
            *(rows, columns, len(lists[0]), len(self.tiles), kind),
            4 * rows * columns * self.noise_fields,
            int(stiff),
            self.width,
            **starts,
        )

    def in_slots(self, c: Array) -> Array:
        """(..., class, slot), from what is shaped like c."""
        state = np.zeros((*c.shape[:-4], *self._c_shape))
        state[..., : self.basis.half] = c
        return state.reshape(*c.shape[:-4], 4, self.slots)

    def _in_modes(self, values: Array) -> Array:
        size = self.basis.half**2
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, self.slots - size)])

    def state(self, load: Array) -> Array:
        """The state of the u with (u, curl φ) = `load`, which is shaped like c."""
        if not self._stokes:
            return self.in_slots(load * self.basis.inverse_mass)
        flat = load.reshape(*load.shape[:-4], 4, 1, self.basis.half**2)
        return self._in_modes((flat @ self._stokes[1])[..., 0, :])

    def coefficients(self, state: Array) -> Array:
        """The c of a state."""
        half, others = self.basis.half, state.shape[:-2]
        if not self._stokes:
            return state.reshape(*others, *self._c_shape)[..., :half]
        return (self._stokes[1] @ state[..., : half**2, None]).reshape(*others, 2, 2, half, -1)

    def _take(self, *shape: int) -> Array:
        start, size = self._used, math.prod(shape)
        self._used += padded(size, 16)
        self._last = start // self.width
        if not self.workspace.size:
            return np.empty(shape, self.dtype)
        return self.workspace[start : start + size].reshape(shape)

    def _constant(self, values: Array, vectors: bool = False) -> Array:
        """A copy in the workspace. As the right factor of a product, it is filled up to `vectors`."""
        columns = values.shape[-1]
        key = values.shape, vectors, values.tobytes()
        if key not in self._constants:
            copy = self._take(*values.shape[:-1], padded(columns, self.width if vectors else 1))
            copy[..., :columns] = values
            self._constants[key] = copy
        return self._constants[key]

    def _lay_out(self) -> tuple[list[Product], list[Product], dict[str, int]]:
        basis, starts = self.basis, dict[str, int]()
        self._used, self._constants = 0, dict[Any, Array]()

        def named(name: str, *shape: int) -> Array:
            array = self._take(*shape)
            starts[name] = self._last
            return array

        shape = self.parts, 4, self.slots
        stage, load, scale, damping, weight, decay = (
            named(name, *shape) for name in ("stage", "load", "scale", "damping", "weight", "decay")
        )
        named("kick", *shape)
        phi = named("phi", 6, *shape)
        named("rates", 9, *shape)  # N₁ to N₅, the rounding, ∫a dt, a₃, and a spare
        flow = named("flow", 2 + self.parts, *self.grid.shape)
        terms = named("terms", 4 + self.parts, *self.grid.shape)
        named("noise", max(self.noise_fields, 3), *self.grid.shape)
        self._between = self._take(2 * basis.half + 2, 2, self.grid.columns)
        phi[:] = np.reshape([1, 1 / 2, 1, 1 / 2, 1 / 6, 1 / 24], (6, 1, 1, 1))
        weight[:], linear = self.weight, decay if self.stiff else damping
        if self._stokes:
            scale[:], linear[:] = 1, self._in_modes(self.linear.combine(1, self._stokes[0]))
        else:
            scale[:], linear[:] = map(
                self.in_slots, (basis.inverse_mass, self.linear.combine(1, basis.damping))
            )
        linear[1:] += self.relaxation
        weight[1:] /= max(self.relaxation, 1)  # η is about 1/ε times as fast as u
        backward, forward = list[Product](), list[Product]()
        for k in range(self.parts):
            c, tested = stage[k].reshape(self._c_shape), load[k].reshape(self._c_shape)
            if self._bends is not None:
                forward += self._bending(self._bends, c, tested)
            if self.kind == LINEAR:
                continue
            if self._stokes:
                c, tested = self._take(*self._c_shape), self._take(*self._c_shape)
                backward += self._from_modes(self._stokes[1], stage[k], c)
            backward += self._to_grid(c, flow[2 * k :], 0 if k else self.lid)
            forward += self._from_grid(terms[3 * k :], tested)
            if self._stokes:
                forward += self._to_modes(self._stokes[1], tested, load[k])
        return backward, forward, starts

    def _bending(self, bends: Array, c: Array, tested: Array) -> Iterator[Product]:
        """−μ (B c + c B). The rest of the viscous term is diagonal."""
        bending, half = -self.linear.combine(0, bends), self.basis.half
        for px in range(2):
            rows = tested[px].reshape(2 * half, -1), c[px].reshape(2 * half, -1)[:, :half]
            yield Product(*rows, self._constant(bending[px], True))
        for px, py in _CLASSES:
            yield Product(tested[px, py], self._constant(bending[py]), c[px, py], True)

    def _to_grid(self, c: Array, flow: Array, lid: float) -> Iterator[Product]:
        basis, grid, half = self.basis, self.grid, self.basis.half
        for field, terms in enumerate(_VELOCITY + _VORTICITY * (self.kind == PUSHED)):
            for number, (a, b, sign) in enumerate(terms):
                x, y = sign * grid.along_x(basis.count, a)[0], grid.along_y(basis.count, b)[0]
                # The lift is one more function of y, whose part along x never changes. Its even
                # and odd parts are the first and the last row.
                lifts = int(lid != 0)
                between = self._take(*self._between.shape) if lifts else self._between
                between[[0, -1], a % 2] = lid * x @ basis.lid_x
                for px in range(2):
                    right = self._constant((x @ basis.functions[px]).T, True)
                    left = c[px].reshape(2 * half, -1)[:, :half]
                    yield Product(between[1:-1, (px + a) % 2], left, right)
                for py in range(2):
                    functions = [basis.functions[py]]
                    part = basis.lid_y * (np.arange(basis.count) % 2 == py)
                    functions[py:py] = [part[:, None]] * lifts
                    first = half + 1 if py else 1 - lifts
                    right = between[first : first + half + lifts].reshape(half + lifts, -1)
                    out = flow[field, (py + b) % 2].reshape(grid.rows, -1)
                    yield Product(out, self._constant(y @ np.hstack(functions)), right, number > 0)

    def _from_grid(self, terms: Array, tested: Array) -> Iterator[Product]:
        basis, grid, half = self.basis, self.grid, self.basis.half
        between = self._between[: 2 * half]
        for number, (field, a, b, sign) in enumerate(_TESTS[self.kind]):
            x = sign * grid.along_x(basis.count, a, True)[0, : grid.rows]
            y = grid.along_y(basis.count, b, True)[0]
            for py in range(2):
                out = between[py * half : (py + 1) * half].reshape(half, -1)
                part = terms[field, (py + b) % 2].reshape(grid.rows, -1)
                yield Product(out, self._constant((y @ basis.functions[py]).T), part)
            for px in range(2):
                right = self._constant(x @ basis.functions[px], True)
                out, left = tested[px].reshape(2 * half, -1), between[:, (px + a) % 2, : grid.rows]
                yield Product(out, left, right, number > 0 or self._bends is not None)

    def _from_modes(self, modes: Array, stage: Array, c: Array) -> Iterator[Product]:
        half = self.basis.half
        for n, shapes in enumerate(modes):
            right = self._take(half**2, *self._c_shape[2:])
            right[..., :half] = shapes.T.reshape(-1, half, half)
            out = c.reshape(4, 1, -1)[n]
            yield Product(out, stage[n : n + 1, : half**2], right.reshape(half**2, -1))

    def _to_modes(self, modes: Array, tested: Array, load: Array) -> Iterator[Product]:
        half = self.basis.half
        for n, shapes in enumerate(modes):
            right = self._take(half, half, padded(half**2, self.width))
            right[..., : half**2] = shapes.reshape(half, half, -1)
            for j, row in enumerate(tested.reshape(4, half, 1, -1)[n]):
                yield Product(load[n : n + 1, : right.shape[-1]], row[:, :half], right[j], j > 0)
