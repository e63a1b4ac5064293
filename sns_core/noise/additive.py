"""Additive noise, N(w; v) = (G, v); and no noise, which is additive noise with G = 0."""

from typing import Any

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity, mass
from ..spectral.terms import SpectralTerm, added
from .base import Kick, NoiseTerm
from .patterns.base import Pattern


class Additive(NoiseTerm):
    """Pushes that do not depend on the flow."""

    name, label, gist, colour = "additive", "Additive", "random pushes", "#0072B2"
    latex = r"\sum_k g_k \,\mathrm{d}\beta_k"
    description = (
        "Each small vortex pushes the fluid at random, whatever the fluid is doing. "
        "On average this feeds in energy at a constant rate."
    )
    uses_velocity = False
    keeps_mean_flow = True

    def regime(self, pattern: Pattern) -> str:
        return "solenoidal" if pattern.is_solenoidal else "additive"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return mass(kick.field)

    def values(self, kick: Kick, w: Array) -> Array:
        return kick.at_points(kick.field)

    def guess(self, kick: Kick, u: Array) -> Array:
        return u + kick.field

    def ufl_force(self, s: Any, w: Any) -> Any:
        return s.G

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return added(fields)


class NoNoise(NoiseTerm):
    """The deterministic equations. Its pattern has no fields."""

    name, label, gist, colour = "none", "No noise", "the yardstick", "#333333"
    latex = "0"
    description = (
        "Nothing random acts, so every run gives the same flow. It is the yardstick for the others."
    )
    uses_velocity = False
    keeps_mean_flow = True
    old_factors = "solving"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return Form()

    def values(self, kick: Kick, w: Array) -> Array:
        return kick.at_points(kick.field)

    def ufl_force(self, s: Any, w: Any) -> Any:
        return s.G

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return added(fields)
