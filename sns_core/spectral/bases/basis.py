"""What the kernels need of a basis for the stream function:

    ψ = Σ cⱼᵢ bⱼ(y) bᵢ(x) + lid · lift,    u = (∂ψ/∂y, −∂ψ/∂x).

Even and odd b about the centre never mix in a linear term. So c has four classes, and is an array
(parity in x, parity in y, j, i).
"""

from functools import cached_property

import numpy as np

from ...arrays import Array
from .series import Series


class Basis:
    """The functions b of some number of modes. It is shared by all threads, and never changed.

    Attributes
    ----------
    functions : (parity, k, function)
        The b, in the `series`.
    every : (k, function)
        The even b, and then the odd b.
    count, half : int
        The series' functions a side, and the b of each parity.
    lid_x, lid_y : (k,)
        The factors of the lift, in the series.
    lift : (j, i)
        A stream function with the values of a lid of speed 1. On the torus it is zero.
    mass : like c
        (curl φ, curl φ) for each φ = bⱼ(y) bᵢ(x), which is all of the diagonal mass matrix.
        It is 0 where an entry of c has no function.
    damping : like c
        The diagonal part of the rate at which viscosity 1 damps each φ. On the torus there is no
        other part.
    """

    series: Series
    damping: Array

    def __init__(
        self, modes: int, functions: Array, mass: Array, lid_x: Array, lid_y: Array
    ) -> None:
        self.modes, self.functions = modes, functions
        _, self.count, self.half = functions.shape
        self.every = every = np.hstack(list(functions))
        self.mass = mass
        self.inverse_mass = np.divide(1, mass, where=mass > 0, out=np.zeros_like(mass))
        self.lid_x, self.lid_y = lid_x, lid_y
        self.lift = np.outer(lid_y, lid_x)
        self._expansion: dict[type, list[Array]] = {
            dtype: [np.ascontiguousarray(a, dtype) for a in (every, every.T, self.lift)]
            for dtype in (np.float32, np.float64)
        }

    def expand(self, c: Array, lid: float = 0.0) -> Array:
        """(..., j, i): the ψ of c and a lid's speed, in the series and in the precision of c."""
        left, right, lift = self._expansion[c.dtype.type]
        psi = left @ self.as_matrix(c) @ right
        if lid:
            psi += float(lid) * lift
        return psi

    def as_matrix(self, c: Array) -> Array:
        """(..., b of y, b of x): the coefficients c, with the b in the order of `every`."""
        rows_first = c.swapaxes(-4, -3).swapaxes(-3, -2)
        return rows_first.reshape(*c.shape[:-4], 2 * self.half, 2 * self.half)

    def restrict(self, load: Array) -> Array:
        """From a linear form's values at the fⱼ(y) fᵢ(x) to those at the basis, shaped like c."""
        matrix = self.every.T @ load @ self.every
        return np.moveaxis(matrix.reshape(*load.shape[:-2], 2, self.half, 2, self.half), -2, -4)

    def tested(self, vector: Array) -> Array:
        """(f, curl φ), shaped like c, for a field f (..., component, j, i) in the series."""
        return self.restrict(self.series.against_curls(self.series.resized(vector, self.count)))

    def nearest(self, vector: Array) -> Array:
        """Leray's projection: the ψ, with still walls, whose curl is nearest to a vector field."""
        return self.expand(self.tested(vector) * self.inverse_mass)

    def viscous(self, psi: Array) -> Array:
        """(∇ curl ψ, ∇ curl φ) = (Δψ, Δφ), shaped like c, for a ψ (..., j, i) in the series."""
        series = self.series
        load = -series.moments(series.vorticity(psi))
        second = series.slope(self.count) @ series.slope(self.count)
        return self.restrict(second.T @ load + load @ second)

    @cached_property
    def least_squared_norm(self) -> float:
        """The least ‖u‖² of any flow with the values of a lid of speed 1."""
        psi = self.lift - self.nearest(self.series.curl(self.lift))
        return float(self.series.squared_norm(self.series.curl(psi)).sum())

    @cached_property
    def fastest(self) -> float:
        """The fastest rate at which viscosity 1 damps a mode."""
        return float(self.damping.max())
