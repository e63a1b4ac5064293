"""Shen's (1994) basis for walls, rotated so that nothing has to be solved.

    ψ = Σ cⱼᵢ bⱼ(y) bᵢ(x) + lid · ℓ(x) m(y),    u = (∂ψ/∂y, −∂ψ/∂x).

The b span Lₖ − 2(2k+5)/(2k+7) Lₖ₊₂ + (2k+3)/(2k+7) Lₖ₊₄ for k < modes, which vanish with their
slope at both ends. ℓ is the projection of 1 on them, and m is y²(y − 1) less its projection.

Even and odd b about the centre never mix in a linear term. So c has four classes, and is an array
(parity in x, parity in y, j, i). With an odd number of modes, the last odd b is zero.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigh

from ..arrays import Array
from . import legendre

EXTRA = 4  # a stream function takes this many more of Legendre's polynomials than it has modes


def point_count(modes: int) -> int:
    """Gauss points a side, an even number: enough to integrate a product of three fields."""
    return 2 * -(-3 * (modes + EXTRA - 1) // 4)


def exact_count(modes: int) -> int:
    """The polynomials a side that a third factor may have, for the rule to be still exact."""
    return 2 * (point_count(modes) - (modes + EXTRA - 1)) + 1


class Basis:
    """Shared by all threads, and never changed.

    Attributes
    ----------
    functions : (parity, Legendre's k, function)
        The b. They are orthonormal, and so are their slopes but for a factor.
    every : (Legendre's k, function)
        The even ones, and then the odd ones.
    mass : like c
        (curl φ, curl φ) for each φ = bⱼ(y) bᵢ(x), the only entries of the mass matrix. 0 for none.
    bending : (parity, function, function)
        (b″, b″).
    """

    def __init__(self, modes: int) -> None:
        self.modes, self.count, self.half = modes, modes + EXTRA, -(-modes // 2)
        k, shen = np.arange(modes), np.zeros((self.count, modes))
        shen[k, k] = 1
        shen[k + 2, k] = -2 * (2 * k + 5) / (2 * k + 7)
        shen[k + 4, k] = (2 * k + 3) / (2 * k + 7)
        self.functions = np.zeros((2, self.count, self.half))
        self.stiffness = np.zeros((2, self.half))
        for parity in range(2):
            some = shen[:, parity::2]
            rates, turn = eigh(self.gram(some, 1), self.gram(some, 0))
            turn *= np.sign(turn[0])  # LAPACK builds differ in the signs that they choose
            self.functions[parity, :, : len(rates)] = some @ turn
            self.stiffness[parity, : len(rates)] = rates
        along_y, along_x = self.stiffness[None, :, :, None], self.stiffness[:, None, None, :]
        self.twisting = along_y * along_x
        self.mass = np.where(self.twisting > 0, along_y + along_x, 0)
        self.inverse_mass = np.divide(1, self.mass, where=self.mass > 0, out=0 * self.mass)
        self.bending = np.array([self.gram(b, 2) for b in self.functions])

        self.every = every = np.hstack(list(self.functions))
        projection = every @ every.T * legendre.squares(self.count)
        cubic = np.pad([-1 / 12, -1 / 20, 1 / 12, 1 / 20], (0, modes))  # y²(y − 1)
        self.lid_x, self.lid_y = projection[:, 0], cubic - projection @ cubic
        self.lift = np.outer(self.lid_y, self.lid_x)
        self._expansion: dict[type, list[Array]] = {
            dtype: [np.ascontiguousarray(a, dtype) for a in (every, every.T, self.lift)]
            for dtype in (np.float32, np.float64)
        }

    def gram(self, functions: Array, order: int) -> Array:
        """The integrals of products of these polynomials' derivatives."""
        derived = np.linalg.matrix_power(legendre.slope(self.count), order) @ functions
        return derived.T * legendre.squares(self.count) @ derived

    def expand(self, c: Array, lid: float = 0.0) -> Array:
        """ψ in Legendre's polynomials, in the precision of c."""
        matrix = np.moveaxis(c, -4, -2).reshape(*c.shape[:-4], 2 * self.half, 2 * self.half)
        left, right, lift = self._expansion[c.dtype.type]
        return left @ matrix @ right + float(lid) * lift

    def restrict(self, load: Array) -> Array:
        """From a linear form's values at the Lⱼ(y) Lᵢ(x) to those at the basis, shaped like c."""
        matrix = self.every.T @ load @ self.every
        return np.moveaxis(matrix.reshape(*load.shape[:-2], 2, self.half, 2, self.half), -2, -4)

    def tested(self, vector: Array) -> Array:
        """(f, curl φ), for f (..., component, j, i) in Legendre's polynomials."""
        return self.restrict(legendre.against_curls(legendre.resized(vector, self.count)))

    def viscous(self, psi: Array) -> Array:
        """(∇ curl ψ, ∇ curl φ) = (Δψ, Δφ)."""
        load, second = -legendre.moments(legendre.vorticity(psi)), legendre.slope(self.count)
        second = second @ second
        return self.restrict(second.T @ load + load @ second)

    @cached_property
    def least_square(self) -> float:
        """The least ‖u‖² of any flow with the values of a lid of speed 1."""
        c = -self.tested(legendre.curl(self.lift)) * self.inverse_mass
        return float(legendre.squared_norm(legendre.curl(self.expand(c, 1))).sum())

    @cached_property
    def fastest(self) -> float:
        """The fastest rate at which viscosity 1 damps a mode."""
        rate, vector = 0.0, np.ones_like(self.mass)
        for _ in range(40):  # the power method; the fastest modes lie close together
            vector = self.viscous(self.expand(vector)) * self.inverse_mass
            rate = np.sqrt((self.mass * vector**2).sum())
            vector /= rate
        return 1.005 * float(rate)

    @cached_property
    def stokes(self) -> tuple[Array, Array]:
        """The Stokes operator's eigenvalues (class, n) and orthonormal modes (class, j · i, n)."""
        size, same = self.half**2, np.eye(self.half)
        rates, shapes = np.zeros((4, size)), np.zeros((4, size, size))
        for n, (px, py) in enumerate(np.ndindex(2, 2)):
            matrix = np.kron(self.bending[py], same) + np.kron(same, self.bending[px])
            matrix += np.diag(2 * self.twisting[px, py].ravel())
            used = np.flatnonzero(self.mass[px, py])
            scale = self.mass[px, py].ravel()[used, None] ** -0.5
            values, turn = np.linalg.eigh(scale * matrix[np.ix_(used, used)] * scale.T)  # no GIL
            rates[n, : len(used)], shapes[n, used, : len(used)] = values, scale * turn
        return rates, shapes


@lru_cache(maxsize=8)
def shen(modes: int) -> Basis:
    """The basis with this many modes a side, shared by all who ask."""
    return Basis(modes)
