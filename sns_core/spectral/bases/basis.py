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
    """Shared by all threads, and never changed.

    Attributes
    ----------
    functions : (parity, k, function)
        The b, in the `series`.
    every : (k, function)
        The even ones, and then the odd ones.
    mass : like c
        (curl φ, curl φ) for each φ = bⱼ(y) bᵢ(x), the only entries of the mass matrix. 0 for none.
    damping : like c
        The diagonal part of the rate at which viscosity 1 damps each φ. On the torus it is all.
    """

    series: Series
    damping: Array

    def __init__(
        self, modes: int, functions: Array, mass: Array, lid_x: Array, lid_y: Array
    ) -> None:
        self.modes, self.functions, (_, self.count, self.half) = modes, functions, functions.shape
        self.mass, self.inverse_mass = mass, np.divide(1, mass, where=mass > 0, out=0 * mass)
        self.every = every = np.hstack(list(functions))
        self.lid_x, self.lid_y, self.lift = lid_x, lid_y, np.outer(lid_y, lid_x)
        self._expansion: dict[type, list[Array]] = {
            dtype: [np.ascontiguousarray(a, dtype) for a in (every, every.T, self.lift)]
            for dtype in (np.float32, np.float64)
        }

    def expand(self, c: Array, lid: float = 0.0) -> Array:
        """ψ in the series, in the precision of c."""
        matrix = np.moveaxis(c, -4, -2).reshape(*c.shape[:-4], 2 * self.half, 2 * self.half)
        left, right, lift = self._expansion[c.dtype.type]
        return left @ matrix @ right + float(lid) * lift

    def restrict(self, load: Array) -> Array:
        """From a linear form's values at the fⱼ(y) fᵢ(x) to those at the basis, shaped like c."""
        matrix = self.every.T @ load @ self.every
        return np.moveaxis(matrix.reshape(*load.shape[:-2], 2, self.half, 2, self.half), -2, -4)

    def tested(self, vector: Array) -> Array:
        """(f, curl φ), for f (..., component, j, i) in the series."""
        return self.restrict(self.series.against_curls(self.series.resized(vector, self.count)))

    def nearest(self, vector: Array) -> Array:
        """The ψ, with still walls, whose curl is nearest to such an f: Leray's projection."""
        return self.expand(self.tested(vector) * self.inverse_mass)

    def viscous(self, psi: Array) -> Array:
        """(∇ curl ψ, ∇ curl φ) = (Δψ, Δφ)."""
        series = self.series
        load, second = -series.moments(series.vorticity(psi)), series.slope(self.count)
        second = second @ second
        return self.restrict(second.T @ load + load @ second)

    @cached_property
    def least_square(self) -> float:
        """The least ‖u‖² of any flow with the values of a lid of speed 1."""
        least_energy_state = self.lift - self.nearest(self.series.curl(self.lift))
        return float(self.series.squared_norm(self.series.curl(least_energy_state)).sum())

    @cached_property
    def fastest(self) -> float:
        """The fastest rate at which viscosity 1 damps a mode."""
        return float(self.damping.max())
