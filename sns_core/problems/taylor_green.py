"""Benchmarks for the full Navier-Stokes equations on the torus, without forcing. With

    T = (sin 2πx cos 2πy, −cos 2πx sin 2πy),   π_T = (cos 4πx + cos 4πy)/4,   d = exp(−8π²μt),

each has u = m + aT(x + s) and p = a² π_T(x + s): a mean flow m, a strength a and a shift s.
"""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise.base import NoiseTerm
from ..noise.multiplicative import Componentwise
from ..noise.patterns.base import Pattern
from ..noise.patterns.benchmarks import Uniform
from .exact import BENCHMARK_DEFAULTS, ExactProblem

_DEFAULTS = BENCHMARK_DEFAULTS | {
    "equation": "navier_stokes",
    "boundary": "periodic",
    "viscosity": 0.01,
    "end_time": 0.25,
}
Pair = tuple[Any, Any]


def _waves(z: Array) -> tuple[Array, Array]:
    """sin 2πz and cos 2πz."""
    return np.sin(2 * np.pi * z), np.cos(2 * np.pi * z)


class _TaylorGreen(ExactProblem):
    """The solution above, for the `parts` that a subclass gives."""

    parameters = ("transport_direction",)

    transport_direction: tuple[float, float]

    def decay(self, t: Any) -> Any:
        """The viscous decay d."""
        return np.exp(-8 * np.pi**2 * self.viscosity * t)

    def along(self, length: Any) -> Pair:
        """The vector Γ · length."""
        return self.transport_direction[0] * length, self.transport_direction[1] * length

    def parts(self, t: Any, w: Array) -> tuple[Pair, Any, Pair]:
        """The mean flow m, the strength a and the shift s."""
        raise NotImplementedError

    def own_pattern(self) -> Pattern:
        return Uniform(vector=self.transport_direction)

    def initial_velocity(self, x: Array, y: Array) -> Array:
        (sx, cx), (sy, cy) = _waves(x), _waves(y)
        return np.stack([sx * cy, -cx * sy])

    def velocity(self, x: Array, y: Array, t: float, w: Array) -> tuple[Array, Array, Array]:
        m, a, s = self.parts(t, w)
        (sx, cx), (sy, cy) = _waves(x + s[0]), _waves(y + s[1])
        k = 2 * np.pi * a
        u = np.stack([m[0] + a * sx * cy, m[1] - a * cx * sy])
        return u, k * np.stack([cx * cy, sx * sy]), -k * np.stack([sx * sy, cx * cy])

    def pressure_shapes(self, x: Array, y: Array) -> list[Array]:
        return [*_waves(2 * x), *_waves(2 * y)]

    def pressure_weights(self, t: Array, w: Array) -> list[Array]:
        _, a, s = self.parts(t, w)
        (sx, cx), (sy, cy) = _waves(2 * s[0]), _waves(2 * s[1])
        return [a**2 / 4 * weight for weight in (-sx, cx, -sy, cy)]


class TaylorGreenAdditive(_TaylorGreen):
    """m = ΓW, a = d and s = −Γ∫W dt. Its `w` holds W and that integral."""

    name = "taylor_green_additive"
    label = "Taylor-Green, additive"
    description = "dZ = Γ dW on the torus. The noise drives a mean flow, which moves the vortices."
    defaults: ClassVar[dict[str, Any]] = _DEFAULTS
    finer_path = 64  # a scheme's whole error is what it misses of ∫W dt

    def path(self, t: Array, w: Array) -> Array:
        from scipy.integrate import cumulative_trapezoid  # slow to import, and seldom needed

        return np.stack([w, cumulative_trapezoid(w, t, axis=0, initial=0)])

    def parts(self, t: Any, w: Array) -> tuple[Pair, Any, Pair]:
        return self.along(w[0]), self.decay(t), self.along(-w[1])


class TaylorGreenMultiplicative(_TaylorGreen):
    """m = 0, a = d exp(λW − λ²t/2) and s = 0."""

    name = "taylor_green_multiplicative"
    label = "Taylor-Green, multiplicative"
    description = "dZ = λu dW (Itô) on the torus. The vortices grow and shrink at random."
    defaults: ClassVar[dict[str, Any]] = _DEFAULTS | {"noise": "multiplicative", "calculus": "ito"}
    parameters = ("noise_strength",)

    noise_strength: float

    def own_noise(self) -> NoiseTerm:
        return Componentwise(np.positive, np.ones_like)

    def own_pattern(self) -> Pattern:
        return Uniform(vector=(self.noise_strength, self.noise_strength))

    def parts(self, t: Any, w: Array) -> tuple[Pair, Any, Pair]:
        growth = np.exp(self.noise_strength * w - np.square(self.noise_strength) * t / 2)
        return (0, 0), self.decay(t) * growth, (0, 0)


class TaylorGreenTransport(_TaylorGreen):
    """m = 0, a = d and s = ΓW."""

    name = "taylor_green_transport"
    label = "Taylor-Green, transport"
    description = "dZ = (Γ·∇)u ∘ dW on the torus. The vortices are shifted to and fro along Γ."
    defaults: ClassVar[dict[str, Any]] = _DEFAULTS | {"noise": "transport"}

    def parts(self, t: Any, w: Array) -> tuple[Pair, Any, Pair]:
        return (0, 0), self.decay(t), self.along(w)
