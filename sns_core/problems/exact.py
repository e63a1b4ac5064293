"""What the benchmarks with exact solutions share.

They have one Brownian motion W. Those with walls solve the Stokes equations from u(0) = U, the
polynomial vortex. There, q = x² + y² − 2/3 and r(t) = t^γ.
"""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..noise.patterns.shapes import Potential, vortex
from .base import Problem

FIXED_IN_BENCHMARKS = (
    *("noise", "pattern", "boundary", "correlation_time", "interpolation"),
    *("drag", "hyperviscosity", "power"),
)
BENCHMARK_DEFAULTS = {
    "equation": "stokes",
    "viscosity": 1.0,
    "end_time": 1.0,
    "steps": 64,
    "tolerance": 1e-6,
}


def q(x: Array, y: Array) -> Array:
    """The shape of the smooth pressure. Its mean is zero."""
    return x**2 + y**2 - 2 / 3


class ExactProblem(Problem):
    """A benchmark whose pressure is Σ aⱼ(t, W) qⱼ(x, y), plus a rough part ρ(x, y) dW/dt."""

    fixed: ClassVar[tuple[str, ...]] = ("equation", *FIXED_IN_BENCHMARKS)
    parameters: ClassVar[tuple[str, ...]] = ("pressure_exponent",)
    defaults: ClassVar[dict[str, Any]] = BENCHMARK_DEFAULTS
    # The solution holds integrals over time. They are summed on steps so many times finer.
    finer_path: ClassVar[int] = 8

    pressure_exponent: float

    def is_exact(self) -> bool:
        return True

    def path(self, t: Array, w: Array) -> Array:
        """(..., time, lane): the functionals of W (time, lane) that `velocity` takes as its `w`."""
        return w

    def r(self, t: Any) -> Any:
        """t^γ."""
        return t**self.pressure_exponent

    def initial_velocity(self, x: Array, y: Array) -> Array:
        return vortex(x, y)

    def stokes_terms(self, x: Array, y: Array, viscous: Any, pressure: Any) -> Array:
        """−viscous · μΔU + pressure · ∇q."""
        phi = Potential(x, y)
        laplacian = phi.vortex(2, 0) + phi.vortex(0, 2)
        return -self.viscosity * viscous * laplacian + 2 * pressure * np.stack([x, y])

    def motion(self, x: Array, y: Array, t: float, w: Array) -> tuple[Any, Array, Array, Any]:
        """(a, z₁, z₂, s), for the solution u = a U(z) with ∂z/∂x = s."""
        raise NotImplementedError

    def velocity(self, x: Array, y: Array, t: float, w: Array) -> tuple[Array, Array, Array]:
        """u, ∂u/∂x and ∂u/∂y."""
        a, z1, z2, s = self.motion(x, y, t, w)
        phi = Potential(z1, z2)
        return a * phi.vortex(), a * s * phi.vortex(1, 0), a * s * phi.vortex(0, 1)

    def pressure_shapes(self, x: Array, y: Array) -> list[Array]:
        """The qⱼ, each of mean zero."""
        return [q(x, y)]

    def pressure_weights(self, t: Array, w: Array) -> list[Array]:
        """The aⱼ, for arrays of times and of the Brownian motion's values."""
        return [self.r(t) + np.zeros_like(w)]

    def rough_pressure(self, x: Array, y: Array) -> Array | None:
        """ρ, so that P gains ρ W; None where the noise has no gradient part."""
        return None
