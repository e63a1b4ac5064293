"""Transport noise, N(w; v) = b(G; w, v); and the benchmarks' own kind."""

from typing import Any

from ..fem.forms import Form, Velocity, advection, scaled_mass
from .base import Kick, NoiseTerm


class Transport(NoiseTerm):
    name, label, gist, colour = "transport", "Transport", "random stirring", "#009E73"
    latex = r"\sum_k (g_k \cdot \nabla) u \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex carries the flow to and fro at random, without pushing it. "
        "That adds no energy, but stirs it to small scales, where viscosity removes it."
    )
    calculi = ("stratonovich",)
    linear = carries = True
    old_factors = "nothing"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w)

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        return s.b(s.G, w, v)


class Dilating(Transport):
    """((G·∇)w, v) = b(G; w, v) − ½(div G w, v), for one mode of constant divergence."""

    def __init__(self, divergence: float) -> None:
        self.divergence = divergence

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w) - scaled_mass(self.divergence / 2 * kick.increments[0], w)
