"""Legendre's polynomials Lₖ(2x − 1), for the square with walls."""

import math
from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legder, leggauss, legvander
from scipy.linalg import eigh

from ...arrays import Array
from .series import Series

EXTRA = 4  # a stream function takes this many more polynomials than it has modes


class Legendre(Series):
    """The series of Legendre's polynomials, with Gauss's rule for its grid."""

    name = "legendre"
    dims = "degree_y", "degree_x"
    periodic = False
    meaning = "degree of the Legendre polynomial in 2{z} − 1"

    @staticmethod
    @lru_cache(maxsize=64)
    def gauss(count: int, pieces: int = 1) -> tuple[Array, Array]:
        """Points and weights on (0, 1): Gauss's rule on each of some equal pieces."""
        points, weights = leggauss(count)
        points = (np.arange(pieces)[:, None] + (points + 1) / 2) / pieces
        return points.ravel(), np.tile(weights / (2 * pieces), pieces)

    def rule(self, count: int) -> tuple[Array, Array]:
        return self.gauss(count)

    def count(self, modes: int) -> int:
        return modes + EXTRA

    def modes(self, count: int) -> int:
        return count - EXTRA

    def point_count(self, modes: int) -> int:
        degree = modes + EXTRA - 1
        return 2 * math.ceil(3 * degree / 4)

    def exact_count(self, modes: int) -> int:
        return 2 * (self.point_count(modes) - (modes + EXTRA - 1)) + 1

    def lower(self, count: int) -> int:
        return count - max((count - EXTRA) // 4, 1)

    def degrees(self, count: int) -> Array:
        return np.arange(count)

    def points_on_a_tile(self, count: int, tiles: int) -> int:
        # A tile at the wall has the most of a polynomial's waves: about 1/√tiles of them.
        return int(count / 2 / np.sqrt(tiles)) + 14

    def squares(self, count: int) -> Array:
        return 1 / (2 * np.arange(count) + 1)

    def _values(self, points: Array, count: int) -> Array:
        return np.ascontiguousarray(legvander(2 * points - 1, count - 1))

    def _slope(self, count: int) -> Array:
        return np.vstack([legder(np.eye(count), scl=2), np.zeros(count)])

    def _neumann(self, count: int) -> tuple[Array, Array]:
        mass = np.diag(self.squares(count))
        rates, functions = eigh(self.slope(count).T @ mass @ self.slope(count), mass)
        total = rates[:, None] + rates
        total[0, 0] = np.inf  # the constant
        return functions, 1 / total

    def is_solenoidal(self, fields: Array) -> bool:
        count = fields.shape[-1]
        bubbles = np.eye(count, count - 2) - np.eye(count, count - 2, -2)  # zero on the walls
        bubbles /= np.sqrt(np.arange(count - 2) + 1.5)
        load = bubbles.T @ self.against_gradients(fields) @ bubbles
        return bool(abs(load).max(initial=0) <= 1e-8 * abs(fields).max(initial=0))


legendre = Legendre()
