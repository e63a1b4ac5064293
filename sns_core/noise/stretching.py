"""Stretching noise, N(w; v) = ((∇G)ᵀw, v), where ((∇G)ᵀw)ᵢ = Σⱼ wⱼ ∂ᵢGⱼ."""

from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..fem.forms import Form, Velocity, stretching
from .base import Kick, NoiseTerm

STEEPEST = 100  # amplitude × tiles, to which ∇g is proportional. Beyond it the energy runs away


class Stretching(NoiseTerm):
    name, label, gist, colour = "stretching", "Stretching", "random straining", "#E69F00"
    latex = r"\sum_k (\nabla g_k)^T u \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex stretches and turns the velocity where it is, and carries nothing. "
        "That multiplies the energy at random, and on average feeds it."
    )
    excess = "The likely cause is that the stretching has run away: lower amplitude."
    linear = stretches = True
    defaults: ClassVar[dict[str, Any]] = {"amplitude": 20.0}

    def form(self, kick: Kick, w: Velocity) -> Form:
        return stretching(kick.field, w)

    def force(self, g: Array, w: Array) -> Array:
        """Here g holds ∂₁G₁, ∂₁G₂, ∂₂G₁ and ∂₂G₂."""
        return np.stack([g[0] * w[0] + g[1] * w[1], g[2] * w[0] + g[3] * w[1]])

    def values(self, kick: Kick, w: Array) -> Array:
        slopes = np.concatenate([slope @ kick.field for slope in kick.ops.slopes_at_points])
        return self.force(slopes, kick.at_points(w))

    def ufl_force(self, s: Any, w: Any) -> Any:
        from firedrake import dot, grad

        return dot(w, grad(s.G))

    def caution(self, amplitude: float, tiles: int, end_time: float, steps: int) -> str:
        return (
            f"Stretching noise of amplitude {amplitude:g} feeds the flow faster than viscosity "
            "usually drains it, and the energy then runs away to sizes that are not resolved. "
            f"Lower amplitude to {0.6 * STEEPEST / tiles:.2g}."
        ) * (amplitude * tiles > STEEPEST)
