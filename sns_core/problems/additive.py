"""Benchmarks with additive noise dZ = (aU + b∇φ) dW: u = (1 + aW)U and P = q∫r + b(φ − 1/900)W."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise import NOISES
from ..noise.base import NoiseTerm
from ..noise.patterns.shapes import Potential
from .exact import BENCHMARK_DEFAULTS, ExactProblem


class General(ExactProblem):
    name = "additive_general"
    label = "Additive, general"
    description = "dZ = (U + ∇φ) dW. The noise moves the velocity and makes the pressure rough."
    a, b = 1, 1

    def noise_term(self) -> NoiseTerm:
        return NOISES[self.noise]

    def regime(self) -> str:
        return "solenoidal" if self.a and not self.b else super().regime()

    def noise_fields(self, x: Array, y: Array) -> Iterator[Array]:
        phi = Potential(x, y)
        yield self.a * phi.vortex() + self.b * np.stack([phi[1, 0], phi[0, 1]])

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return self.stokes_terms(x, y, 1 + self.a * w, self.r(t))

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        return 1 + self.a * w, x, y, 1

    def rough_pressure(self, x: Array, y: Array) -> Array | None:
        return Potential(x, y)[0, 0] - 1 / 900 if self.b else None


class Solenoidal(General):
    name = "additive_solenoidal"
    label = "Additive, divergence-free"
    description = "dZ = U dW. The noise moves the velocity alone, and the pressure stays smooth."
    a, b = 1, 0


class Gradient(General):
    name = "additive_potential"
    label = "Additive, gradient"
    description = "dZ = ∇φ dW. The pressure takes up all the noise, and the velocity stands still."
    a, b = 0, 1


class Deterministic(General):
    name = "deterministic"
    label = "No noise"
    description = "A steady vortex under a pressure that grows with time."
    defaults: ClassVar[dict[str, Any]] = BENCHMARK_DEFAULTS | {"noise": "none"}
    a, b = 0, 0
