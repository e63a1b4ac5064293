"""Benchmarks with additive noise dZ = (aU + b∇φ) dW: u = (1 + aW)U and P = q∫r + b(φ − 1/900)W."""

from typing import Any, ClassVar

from ..arrays import Array
from ..noise.patterns.base import Pattern
from ..noise.patterns.benchmarks import VortexAndGradient
from ..noise.patterns.shapes import Potential
from .exact import BENCHMARK_DEFAULTS, ExactProblem


class General(ExactProblem):
    """The noise has a vortex (a = 1) and a gradient (b = 1)."""

    name = "additive_general"
    label = "Additive, general"
    description = "dZ = (U + ∇φ) dW. The noise moves the velocity and makes the pressure rough."
    a, b = 1, 1

    def own_pattern(self) -> Pattern:
        return VortexAndGradient(a=self.a, b=self.b)

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return self.stokes_terms(x, y, 1 + self.a * w, self.r(t))

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        return 1 + self.a * w, x, y, 1

    def rough_pressure(self, x: Array, y: Array) -> Array | None:
        return Potential(x, y)[0, 0] - 1 / 900 if self.b else None


class Solenoidal(General):
    """The noise is the vortex alone."""

    name = "additive_solenoidal"
    label = "Additive, divergence-free"
    description = "dZ = U dW. The noise moves the velocity alone, and the pressure stays smooth."
    a, b = 1, 0


class Gradient(General):
    """The noise is the gradient alone."""

    name = "additive_potential"
    label = "Additive, gradient"
    description = "dZ = ∇φ dW. The pressure takes up all the noise, and the velocity stands still."
    a, b = 0, 1


class Deterministic(General):
    """There is no noise."""

    name = "deterministic"
    label = "No noise"
    description = "A steady vortex under a pressure that grows with time."
    defaults: ClassVar[dict[str, Any]] = BENCHMARK_DEFAULTS | {"noise": "none"}
    a, b = 0, 0
