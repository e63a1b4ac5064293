"""The patterns of the benchmarks. Their problems build them, so no setting names them."""

import itertools
from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...discretisations.base import Discretisation
from .base import Pattern
from .shapes import Potential


class _OneField(Pattern):
    """A pattern with a single Brownian motion."""

    @property
    def count(self) -> int:
        return 1


class VortexAndGradient(_OneField):
    """g = aU + b∇φ, for the vortex U and its stream function φ."""

    a: float
    b: float

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        phi = Potential(x, y)
        yield self.a * phi.vortex() + self.b * np.stack([phi[1, 0], phi[0, 1]])

    @property
    def is_solenoidal(self) -> bool:
        return self.b == 0


class Uniform(_OneField):
    """g = `vector`, everywhere."""

    vector: tuple[float, float]

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        yield np.outer(self.vector, np.ones_like(x))

    @property
    def is_solenoidal(self) -> bool:
        return True  # as an additive noise it is used on the torus alone, where no wall is crossed

    @property
    def is_affine(self) -> bool:
        return True


class Radial(_OneField):
    """g = λ(x, y)."""

    strength: float

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        yield self.strength * np.stack([x, y])

    @property
    def is_affine(self) -> bool:
        return True


class Cosines(Pattern):
    """g = (l₁² + l₂²)^(−r/2) cos(πl₁x) cos(πl₂y) (1, 1), for l ≠ 0 up to `truncation`."""

    regularity: float
    truncation: int

    @property
    def count(self) -> int:
        return (self.truncation + 1) ** 2 - 1

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        for l1, l2 in itertools.product(range(self.truncation + 1), repeat=2):
            if l1 or l2:
                weight = (l1**2 + l2**2) ** (-self.regularity / 2)
                values = weight * np.cos(np.pi * l1 * x) * np.cos(np.pi * l2 * y)
                yield np.stack([values, values])

    def check(self, discretisation: Discretisation) -> None:
        most, unit = discretisation.highest_half_wave(), discretisation.setting
        if self.truncation > most:
            raise ValueError(
                f"truncation={self.truncation} has waves that {discretisation.size} {unit} cannot "
                f"hold: lower it to {most} or raise {unit}"
            )
