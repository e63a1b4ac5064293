"""Waves, for the torus. With s = x − ½ and k ≥ 1,

    f₀ = 1,    f₁ = s,    f₂ₖ = cos 2πks,    f₂ₖ₊₁ = sin 2πks.

f₁ is not periodic. Only a stream function has it, and only as U f₁(y) − V f₁(x), which is the mean
flow (U, V). Its coefficient is zero in every other field.
"""

import numpy as np

from ...arrays import Array
from .series import Series


class Fourier(Series):
    """The series of cosines and sines, with s for the mean flow."""

    name = "fourier"
    dims = "wave_y", "wave_x"
    periodic = True
    meaning = "0 for 1, 1 for s = {z} − ½, 2k for cos 2πks, and 2k + 1 for sin 2πks"

    def count(self, modes: int) -> int:
        return 2 * (modes // 2) + 2

    def modes(self, count: int) -> int:
        return count - 2

    def point_count(self, modes: int) -> int:
        return 2 * (3 * (modes // 2) // 2 + 1)

    def exact_count(self, modes: int) -> int:
        return 2 * (self.point_count(modes) - 2 * (modes // 2))

    def lower(self, count: int) -> int:
        return count - 2 * max((count - 2) // 8, 1)

    def degrees(self, count: int) -> Array:
        return np.arange(count) // 2

    def rule(self, count: int) -> tuple[Array, Array]:
        return (np.arange(count) + 0.5) / count, np.full(count, 1 / count)

    def points_on_a_tile(self, count: int, tiles: int) -> int:
        return count // tiles + 14

    def squares(self, count: int) -> Array:
        return np.append([1, 1 / 12], np.full(count - 2, 1 / 2))

    def duals(self, count: int) -> Array:
        duals = 1 / self.squares(count)
        duals[1] = 0  # no periodic field has a part f₁
        return duals

    def _values(self, points: Array, count: int) -> Array:
        angles = 2 * np.pi * np.outer(points - 0.5, self.degrees(count))
        values = np.where(np.arange(count) % 2, np.sin(angles), np.cos(angles))
        values[:, 1] = points - 0.5
        return values

    def _slope(self, count: int) -> Array:
        slope = np.zeros((count, count))
        even = np.arange(0, count, 2)
        slope[even, even + 1] = np.pi * even
        slope[even + 1, even] = -np.pi * even
        slope[0, 1] = 1  # f₁′ = f₀
        return slope

    def _neumann(self, count: int) -> tuple[Array, Array]:
        rates = (2 * np.pi * self.degrees(count)) ** 2
        total = rates[:, None] + rates
        total[total == 0] = np.inf  # the products of f₀ and f₁ get no part of a solution
        return np.diag(np.sqrt(self.duals(count))), 1 / total

    def is_solenoidal(self, fields: Array) -> bool:
        _, inverse = self.neumann(fields.shape[-1])
        load = self.against_gradients(fields) * inverse**0.5  # against gradients of about norm 1
        load[..., 1, :] = load[..., 1] = 0  # f₁ is no periodic test function
        return bool(abs(load).max(initial=0) <= 1e-8 * abs(fields).max(initial=0))

    def stream(self, vector: Array) -> Array:
        psi = super().stream(vector)
        psi[..., 1, 0] = vector[..., 0, 0, 0]  # the mean flow U
        psi[..., 0, 1] = -vector[..., 1, 0, 0]  # and V
        return psi


fourier = Fourier()
