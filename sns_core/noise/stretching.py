"""Stretching noise, N(w; v) = ((∇G)ᵀw, v), where ((∇G)ᵀw)ᵢ = Σⱼ wⱼ ∂ᵢGⱼ."""

from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity, stretching
from ..spectral.terms import SpectralTerm, at_start_of_step, gradients, stretched
from .base import Kick, NoiseTerm
from .patterns.base import Pattern

STEEPEST = 100  # the `Pattern.steepness` beyond which the energy runs away


def _force(slopes: Array, w: Array) -> Array:
    """(∇G)ᵀw, from the values of ∂₁G₁, ∂₁G₂, ∂₂G₁ and ∂₂G₂, and of w."""
    return np.stack([slopes[0] * w[0] + slopes[1] * w[1], slopes[2] * w[0] + slopes[3] * w[1]])


class Stretching(NoiseTerm):
    """The fields' gradients stretch and turn the velocity."""

    name, label, gist, colour = "stretching", "Stretching", "random straining", "#E69F00"
    latex = r"\sum_k (\nabla g_k)^T u \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex stretches and turns the velocity where it is, and carries nothing. "
        "That multiplies the energy at random, and on average feeds it."
    )
    likely_cause = "The likely cause is that the stretching has run away: lower amplitude."
    linear = True
    defaults: ClassVar[dict[str, Any]] = {"amplitude": 20.0}

    def cautions(self, settings: Mapping[str, Any], pattern: Pattern) -> list[str]:
        if pattern.steepness <= STEEPEST:
            return []
        amplitude = settings["amplitude"]
        safe = 0.6 * STEEPEST * amplitude / pattern.steepness
        return [
            f"Stretching noise of amplitude {amplitude:g} feeds the flow faster than viscosity "
            "usually drains it, and the energy then runs away to sizes that are not resolved. "
            f"Lower amplitude to {safe:.2g}."
        ]

    def form(self, kick: Kick, w: Velocity) -> Form:
        return stretching(kick.field, w)

    def values(self, kick: Kick, w: Array) -> Array:
        slopes = np.concatenate([slope @ kick.field for slope in kick.ops.slopes_at_points])
        return _force(slopes, kick.at_points(w))

    def ufl_force(self, s: Any, w: Any) -> Any:
        from firedrake import dot, grad

        return dot(w, grad(s.G))

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        if ito:
            return at_start_of_step(gradients(modes.series, fields, modes.size), _force)
        return stretched(modes.series, fields, modes.size)
