"""Benchmarks with multiplicative Itô noise."""

import itertools
from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise.base import NoiseTerm
from ..noise.multiplicative import Componentwise
from .base import Problem
from .exact import BENCHMARK_DEFAULTS, ExactProblem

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
        """X."""
        strength = self.noise_strength
        return np.exp(strength * w - strength**2 * t / 2)

    def noise_term(self) -> NoiseTerm:
        return Componentwise(np.positive, np.ones_like)

    def noise_fields(self, x: Array, y: Array) -> Iterator[Array]:
        yield np.full((2, len(x)), self.noise_strength)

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
    fixed = ("noise", "boundary")
    parameters = ("regularity", "truncation")

    regularity: float
    truncation: int

    def check(self) -> None:
        unit, count, truncation = self.unit, self.count, self.truncation
        if truncation > (most := 2 * count if unit == "cells" else count):
            raise ValueError(
                f"truncation={truncation} has waves that {count} {unit} cannot hold: "
                f"lower it to {most} or raise {unit}"
            )

    def noise_term(self) -> NoiseTerm:
        return Componentwise(_softened_size, _softened_sign)

    def mode_count(self) -> int:
        return (self.truncation + 1) ** 2 - 1

    def noise_fields(self, x: Array, y: Array) -> Iterator[Array]:
        for l1, l2 in itertools.product(range(self.truncation + 1), repeat=2):
            if l1 or l2:
                weight = (l1**2 + l2**2) ** (-self.regularity / 2)
                yield np.stack([weight * np.cos(np.pi * l1 * x) * np.cos(np.pi * l2 * y)] * 2)

    def forcing(self, x: Array, y: Array, t: float, w: Array) -> Array:
        return np.ones((2, *x.shape))
