"""Benchmarks with transport noise: u = U(z) and p = rq(z) less its mean, for a random shift z.

The walls take their values from the solution.
"""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise.base import NoiseTerm
from ..noise.patterns.base import Pattern
from ..noise.patterns.benchmarks import Radial, Uniform
from ..noise.patterns.shapes import vortex
from ..noise.transport import Dilating
from .exact import BENCHMARK_DEFAULTS, ExactProblem, q


class _Carried(ExactProblem):
    """The vortex is carried to z = `motion`, and the walls and the forcing go with it."""

    defaults: ClassVar[dict[str, Any]] = BENCHMARK_DEFAULTS | {"noise": "transport"}

    def lid(self) -> None:
        return None

    def wall_velocity(self, x: Array, y: Array, t: float, w: Array) -> Array:
        _, z1, z2, _ = self.motion(x, y, t, w)
        return vortex(z1, z2)

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        _, z1, z2, s = self.motion(x, y, t, w)
        return self.stokes_terms(z1, z2, s * s, s * self.r(t))


class ConstantTransport(_Carried):
    """z = x + ΓW."""

    name = "transport_constant"
    label = "Transport, constant"
    description = "dZ = (Γ·∇)u ∘ dW. The vortex is shifted to and fro along Γ."
    parameters = ("pressure_exponent", "transport_direction")

    transport_direction: tuple[float, float]

    def own_pattern(self) -> Pattern:
        return Uniform(vector=self.transport_direction)

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        g1, g2 = self.transport_direction
        return 1, x + g1 * w, y + g2 * w, 1

    def pressure_shapes(self, x: Array, y: Array) -> list[Array]:
        g1, g2 = self.transport_direction
        return [q(x, y), 2 * g1 * (x - 0.5) + 2 * g2 * (y - 0.5)]

    def pressure_weights(self, t: Array, w: Array) -> list[Array]:
        return [self.r(t) + np.zeros_like(w), self.r(t) * w]


class LinearTransport(_Carried):
    """z = x exp(λW)."""

    name = "transport_linear"
    label = "Transport, linear"
    description = "dZ = (λx·∇)u ∘ dW. The vortex is stretched and shrunk about the origin."
    parameters = ("pressure_exponent", "noise_strength")

    noise_strength: float

    def own_noise(self) -> NoiseTerm:
        return Dilating(divergence=2 * self.noise_strength)

    def own_pattern(self) -> Pattern:
        return Radial(strength=self.noise_strength)

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        s = np.exp(self.noise_strength * w)
        return 1, s * x, s * y, s

    def pressure_weights(self, t: Array, w: Array) -> list[Array]:
        return [self.r(t) * np.exp(2 * self.noise_strength * w)]
