"""Benchmarks with multiplicative Itô noise."""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise.base import NoiseTerm
from ..noise.multiplicative import Componentwise
from ..noise.patterns.base import Pattern
from ..noise.patterns.benchmarks import Cosines, Uniform
from .base import Problem
from .exact import BENCHMARK_DEFAULTS, FIXED_IN_BENCHMARKS, ExactProblem

_DEFAULTS = BENCHMARK_DEFAULTS | {"noise": "multiplicative", "calculus": "ito"}


class LinearMultiplicative(ExactProblem):
    """u = XU and p = Xrq, with X = exp(λW − λ²t/2)."""

    name = "multiplicative_linear"
    label = "Multiplicative, linear"
    description = "dZ = λu dW (Itô). The vortex's strength is a geometric Brownian motion."
    defaults: ClassVar[dict[str, Any]] = _DEFAULTS
    parameters = ("pressure_exponent", "noise_strength")

    noise_strength: float

    def growth(self, t: Any, w: Array) -> Array:
        """The geometric Brownian motion X."""
        strength = self.noise_strength
        return np.exp(strength * w - np.square(strength) * t / 2)

    def own_noise(self) -> NoiseTerm:
        return Componentwise(np.positive, np.ones_like)

    def own_pattern(self) -> Pattern:
        return Uniform(vector=(self.noise_strength, self.noise_strength))

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return self.growth(t, w) * self.stokes_terms(x, y, 1, self.r(t))

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        return self.growth(t, w), x, y, 1

    def pressure_weights(self, t: Array, w: Array) -> list[Array]:
        return [self.growth(t, w) * self.r(t)]


def _softened_size(u: Array) -> Array:
    return np.sqrt(u * u + 1)


def _softened_sign(u: Array) -> Array:
    return u / _softened_size(u)


class NonlinearMultiplicative(Problem):
    """dZ = Σ (l₁² + l₂²)^(−r/2) cos(πl₁x) cos(πl₂y) (√(u₁²+1), √(u₂²+1)) dβ, and f = (1, 1)."""

    name = "multiplicative_nonlinear"
    label = "Multiplicative, nonlinear"
    description = (
        "Cosine modes times √(u² + 1) (Itô). No solution is known, so a finer step stands in."
    )
    defaults: ClassVar[dict[str, Any]] = _DEFAULTS | {"equation": "navier_stokes"}
    fixed = FIXED_IN_BENCHMARKS
    parameters = ("regularity", "truncation")

    regularity: float
    truncation: int

    def own_noise(self) -> NoiseTerm:
        return Componentwise(_softened_size, _softened_sign)

    def own_pattern(self) -> Pattern:
        return Cosines(regularity=self.regularity, truncation=self.truncation)

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return np.ones((2, *x.shape))
