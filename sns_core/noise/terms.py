"""The kinds of noise term N(w; v). A step sees one field, G = Σ g Δβ."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..fem.forms import Form, Velocity, advection, magnitude, mass, scaled_mass, source
from ..linalg.shared import SharedMatrix


class Kick(NamedTuple):
    """The noise of one step."""

    field: Array  # G, (component, node, lane)
    increments: Array  # Δβ, (mode, lane)
    at_points: SharedMatrix  # takes a nodal field to the quadrature points


class NoiseTerm:
    """How G enters the equation."""

    name: str
    latex: str
    description: str
    calculi: tuple[str, ...] = ("stratonovich", "ito")
    uses_velocity = True
    old_factors = "guessing"  # see Solver

    def form(self, kick: Kick, w: Velocity) -> Form:
        """N(w; v)."""
        raise NotImplementedError

    def force(self, g: Array, w: Array) -> Array:
        """The σ with N(w; v) = (σ, v), from the values (component, ...) of G and w at some points.

        Only Itô noise needs it.
        """
        raise NotImplementedError

    def values(self, kick: Kick, w: Array) -> Array:
        """σ at the quadrature points."""
        return self.force(kick.at_points @ kick.field, kick.at_points @ w)

    def guess(self, kick: Kick, u: Array) -> Array:
        """Where to start looking for the next velocity."""
        return u


class NoNoise(NoiseTerm):
    name = "none"
    latex = "0"
    description = (
        "Nothing random acts, so every run gives the same flow. It is the yardstick for the others."
    )
    uses_velocity = False
    old_factors = "solving"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return Form()

    def values(self, kick: Kick, w: Array) -> Array:
        return kick.at_points @ kick.field


class Additive(NoNoise):
    name = "additive"
    latex = r"\sum_k g_k \,\mathrm{d}\beta_k"
    description = (
        "Each small vortex pushes the fluid at random, whatever the fluid is doing. "
        "On average this feeds in energy at a constant rate."
    )
    old_factors = "guessing"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return mass(kick.field)

    def guess(self, kick: Kick, u: Array) -> Array:
        return u + kick.field


class Multiplicative(NoiseTerm):
    name = "multiplicative"
    latex = r"\sum_k g_k \,|u| \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex pushes at random, in proportion to the local speed. "
        "Fluid at rest feels nothing, and fast fluid is kicked hardest."
    )

    def form(self, kick: Kick, w: Velocity) -> Form:
        return magnitude(kick.field, w)

    def force(self, g: Array, w: Array) -> Array:
        return g * np.hypot(*w)

    def guess(self, kick: Kick, u: Array) -> Array:
        return u + kick.field * np.sqrt(u[0] ** 2 + u[1] ** 2)


class Transport(NoiseTerm):
    name = "transport"
    latex = r"\sum_k (g_k \cdot \nabla) u \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex carries the flow to and fro at random, without pushing it. "
        "That adds no energy, but stirs it to small scales, where viscosity removes it."
    )
    calculi = ("stratonovich",)
    old_factors = "nothing"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w)


class Stretching(Transport):
    """((G·∇)w, v) = b(G; w, v) − ½(div G w, v), for one mode of constant divergence."""

    def __init__(self, divergence: float) -> None:
        self.divergence = divergence

    def form(self, kick: Kick, w: Velocity) -> Form:
        return advection(kick.field, w) - scaled_mass(self.divergence / 2 * kick.increments[0], w)


class Componentwise(NoiseTerm):
    """The Itô noise (G₁ h(w₁), G₂ h(w₂))."""

    name = "multiplicative"
    calculi = ("ito",)

    def __init__(self, h: Callable[[Array], Array]) -> None:
        self.h = h

    def form(self, kick: Kick, w: Velocity) -> Form:
        return source(self.values(kick, np.asarray(w)))

    def force(self, g: Array, w: Array) -> Array:
        return g * self.h(w)
