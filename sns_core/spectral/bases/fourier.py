"""Waves, for the torus. With s = x − ½ and k ≥ 1,

    f₀ = 1,    f₁ = s,    f₂ₖ = cos 2πks,    f₂ₖ₊₁ = sin 2πks.

f₁ is not periodic. Only a stream function has it, and only as U f₁(y) − V f₁(x), which is the mean
flow (U, V). Its coefficient is zero in every other field.
"""

import numpy as np

from ...arrays import Array
from .series import Series


class Fourier(Series):
    name, dims, periodic = "fourier", ("wave_y", "wave_x"), True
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
        return (np.arange(count) != 1) / self.squares(count)

    def _values(self, points: Array, count: int) -> Array:
        angles = 2 * np.pi * np.outer(points - 0.5, self.degrees(count))
        values = np.where(np.arange(count) % 2, np.sin(angles), np.cos(angles))
        values[:, 1] = points - 0.5
        return values

    def _slope(self, count: int) -> Array:
        slope, even = np.zeros((count, count)), np.arange(0, count, 2)
        slope[even, even + 1], slope[even + 1, even] = np.pi * even, -np.pi * even
        slope[0, 1] = 1
        return slope

    def _neumann(self, count: int) -> tuple[Array, Array]:
        rates = (2 * np.pi * self.degrees(count)) ** 2
        total = rates[:, None] + rates
        total[total == 0] = np.inf
        return np.diag(np.sqrt(self.duals(count))), 1 / total

    def is_solenoidal(self, fields: Array) -> bool:
        load = self.against_gradients(fields) * self.neumann(fields.shape[-1])[1] ** 0.5
        load[..., 1, :] = load[..., 1] = 0
        return bool(abs(load).max(initial=0) <= 1e-8 * abs(fields).max(initial=0))

    def stream(self, vector: Array) -> Array:
        psi = super().stream(vector)
        psi[..., 1, 0], psi[..., 0, 1] = vector[..., 0, 0, 0], -vector[..., 1, 0, 0]
        return psi


fourier = Fourier()
