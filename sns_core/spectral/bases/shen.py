"""Shen's (1994) basis for walls, rotated so that nothing has to be solved.

The b span Lₖ − 2(2k+5)/(2k+7) Lₖ₊₂ + (2k+3)/(2k+7) Lₖ₊₄ for k < modes, which vanish with their
slope at both ends. With an odd number of modes, the last odd b is zero. The lift is ℓ(x) m(y): ℓ is
the projection of 1 on the b, and m is y²(y − 1) less its projection.
"""

from functools import cached_property, lru_cache

import numpy as np
from scipy.linalg import eigh

from ...arrays import Array
from .basis import Basis
from .legendre import legendre


def _gram(functions: Array, order: int) -> Array:
    """The matrix of integrals of products of a derivative of the polynomials (k, function)."""
    derived = np.linalg.matrix_power(legendre.slope(len(functions)), order) @ functions
    return derived.T * legendre.squares(len(functions)) @ derived


def _rotated_functions(modes: int) -> tuple[Array, Array]:
    """The b (parity, k, function), and their (b′, b′) as (parity, function).

    They are the combinations of Shen's polynomials that are orthonormal and have orthogonal slopes.
    """
    count, half = legendre.count(modes), (modes + 1) // 2
    k = np.arange(modes)
    polynomials = np.zeros((count, modes))
    polynomials[k, k] = 1
    polynomials[k + 2, k] = -2 * (2 * k + 5) / (2 * k + 7)
    polynomials[k + 4, k] = (2 * k + 3) / (2 * k + 7)
    functions, stiffness = np.zeros((2, count, half)), np.zeros((2, half))
    for parity in range(2):
        of_parity = polynomials[:, parity::2]
        eigenvalues, rotation = eigh(_gram(of_parity, 1), _gram(of_parity, 0))
        rotation *= np.sign(rotation[0])  # LAPACK builds differ in the signs that they choose
        functions[parity, :, : len(eigenvalues)] = of_parity @ rotation
        stiffness[parity, : len(eigenvalues)] = eigenvalues
    return functions, stiffness


class Shen(Basis):
    """The basis between walls.

    Attributes
    ----------
    bending : (parity, function, function)
        (b″, b″), the part of the viscous term that is not diagonal.
    twisting : like c
        (∂x∂y φ, ∂x∂y φ).
    """

    series = legendre

    def __init__(self, modes: int) -> None:
        count = legendre.count(modes)
        functions, stiffness = _rotated_functions(modes)
        along_y, along_x = stiffness[None, :, :, None], stiffness[:, None, None, :]
        self.twisting = along_y * along_x
        self.bending = np.array([_gram(b, 2) for b in functions])

        every = np.hstack(list(functions))
        projection = every @ every.T * legendre.squares(count)
        cubic = np.pad([-1 / 12, -1 / 20, 1 / 12, 1 / 20], (0, modes))  # y²(y − 1)
        mass = np.where(self.twisting > 0, along_y + along_x, 0)
        super().__init__(modes, functions, mass, projection[:, 0], cubic - projection @ cubic)
        self.damping = 2 * self.twisting * self.inverse_mass

    @cached_property
    def fastest(self) -> float:
        """The fastest rate at which viscosity 1 damps a mode."""
        rate = 0.0
        vector = np.ones_like(self.mass)
        for _ in range(40):  # the power method; the fastest modes lie close together
            vector = self.viscous(self.expand(vector)) * self.inverse_mass
            rate = np.sqrt((self.mass * vector**2).sum())
            vector /= rate
        return 1.005 * float(rate)  # the power method comes from below

    @cached_property
    def stokes(self) -> tuple[Array, Array]:
        """The Stokes operator's eigenvalues (class, n) and orthonormal modes (class, j · i, n)."""
        size = self.half**2
        identity = np.eye(self.half)
        rates, shapes = np.zeros((4, size)), np.zeros((4, size, size))
        for n, (px, py) in enumerate(np.ndindex(2, 2)):
            matrix = np.kron(self.bending[py], identity) + np.kron(identity, self.bending[px])
            matrix += np.diag(2 * self.twisting[px, py].ravel())
            used = np.flatnonzero(self.mass[px, py])
            scale = self.mass[px, py].ravel()[used, None] ** -0.5
            symmetric = scale * matrix[np.ix_(used, used)] * scale.T
            eigenvalues, eigenvectors = np.linalg.eigh(symmetric)  # NumPy's releases the GIL
            rates[n, : len(used)] = eigenvalues
            shapes[n, used, : len(used)] = scale * eigenvectors
        return rates, shapes


@lru_cache(maxsize=8)
def shen(modes: int) -> Shen:
    """The basis with this many modes a side, shared by all who ask."""
    return Shen(modes)
