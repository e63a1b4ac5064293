"""Transport noise, N(w; v) = b(G; w, v); and the benchmarks' own kind."""

from typing import Any

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity, advection, scaled_mass
from ..spectral.terms import SpectralTerm, carried
from .base import Kick, NoiseTerm
from .patterns.base import Pattern


class Transport(NoiseTerm):
    """The fields carry the velocity."""

    name, label, gist, colour = "transport", "Transport", "random stirring", "#009E73"
    latex = r"\sum_k (g_k \cdot \nabla) u \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex carries the flow to and fro at random, without pushing it. "
        "That adds no energy, but stirs it to small scales, where viscosity removes it."
    )
    calculi = ("stratonovich",)
    linear = stirs = carries = keeps_mean_flow = True
    old_factors = "nothing"

    def regime(self, pattern: Pattern) -> str:
        return "single_transport" if pattern.is_affine else self.name

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w)

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        return s.b(s.G, w, v)

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return carried(modes.series, fields, modes.size)


class Dilating(Transport):
    """((G·∇)w, v) = b(G; w, v) − ½(div G w, v), for one field of constant divergence."""

    def __init__(self, divergence: float) -> None:
        self.divergence = divergence

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w) - scaled_mass(self.divergence / 2 * kick.increments[0], w)

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        return s.b(s.G, w, v) - self.divergence / 2 * s.dW * s.mass(w, v)
