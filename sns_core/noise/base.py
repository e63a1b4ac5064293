"""What a kind of noise is: its term N(w; v) for each engine, and how it is shown.

A step sees one field, G = Σ g Δβ.
"""

from typing import Any, NamedTuple

from ..arrays import Array
from ..fem.forms import Form, Velocity
from ..linalg.shared import SharedMatrix
from ..spectral import pointwise


class Kick(NamedTuple):
    """The noise of one step."""

    field: Array  # G, (component, node, lane)
    increments: Array  # Δβ, (mode, lane)
    at_points: SharedMatrix  # takes a nodal field to the quadrature points


class NoiseTerm:
    """How G enters the equation."""

    name: str
    label: str
    gist: str  # two or three words, beside the label
    colour: str  # one of views.colours.NOISE_PALETTE
    latex: str
    description: str
    calculi: tuple[str, ...] = ("stratonovich", "ito")
    uses_velocity = True
    linear = False  # in the velocity
    carries = False  # whether it moves the fluid, and so tracers, with the velocity −G/τ
    old_factors = "guessing"  # see Solver
    product = pointwise.PLAIN  # what the spectral kernel makes of a Stratonovich noise

    def form(self, kick: Kick, w: Velocity) -> Form:
        """N(w; v), for the native engine."""
        raise NotImplementedError

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        """N(w; v), in the words of `engines.firedrake.forms.Setting`."""
        return s.mass(self.ufl_force(s, w), v)

    def force(self, g: Array, w: Array) -> Array:
        """The σ with N(w; v) = (σ, v), from the values (component, ...) of G and w at some points.

        Only Itô noise needs it.
        """
        raise NotImplementedError

    def ufl_force(self, s: Any, w: Any) -> Any:
        """The same σ in UFL."""
        raise NotImplementedError

    def values(self, kick: Kick, w: Array) -> Array:
        """σ at the quadrature points."""
        return self.force(kick.at_points @ kick.field, kick.at_points @ w)

    def guess(self, kick: Kick, u: Array) -> Array:
        """Where to start looking for the next velocity."""
        return u
