"""What a kind of noise is: its term N(w; v) for each engine, and how it is shown.

A step sees one field, G = Σ g Δβ.
"""

from typing import Any, ClassVar, NamedTuple

from ..arrays import Array
from ..fem.forms import Form, Velocity
from ..fem.operators import Operators
from ..spectral import pointwise


class Kick(NamedTuple):
    """The noise of one step."""

    field: Array  # G, (component, node, lane)
    increments: Array  # Δβ, (mode, lane)
    ops: Operators

    def at_points(self, nodal: Array) -> Array:
        """A field's values at the quadrature points."""
        return self.ops.at_points @ nodal


class NoiseTerm:
    """How G enters the equation."""

    name: str
    label: str
    gist: str  # two or three words, beside the label
    colour: str  # one of views.colours.NOISE_PALETTE
    latex: str
    description: str
    excess = ""  # what to add where its paths fail, or are not resolved
    calculi: tuple[str, ...] = ("stratonovich", "ito")
    uses_velocity = True
    linear = False  # in the velocity
    carries = False  # whether it moves the fluid, and so tracers, with the velocity −G/τ
    stretches = False  # whether it has the force (∇G)ᵀw
    relaxation = 0.0  # ε⁻², where it acts through small scales with a velocity of their own
    drifts = False  # whether the fluid is carried by the Itô-Stokes drift too
    parameters: tuple[str, ...] = ()  # the further settings that its paths depend on
    defaults: ClassVar[dict[str, Any]] = {}  # where they differ from those of Experiment
    old_factors = "guessing"  # see Solver
    product = pointwise.PLAIN  # what the spectral kernel makes of any other Stratonovich noise

    def at(self, epsilon: float) -> "NoiseTerm":
        """The same noise with these `parameters`."""
        return self

    def form(self, kick: Kick, w: Velocity) -> Form:
        """N(w; v), for the native engine."""
        raise NotImplementedError

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        """N(w; v), in the words of `engines.firedrake.forms.UflContext`."""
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
        return self.force(kick.at_points(kick.field), kick.at_points(w))

    def derivative(self, kick: Kick, w: Array, z: Array) -> Form:
        """(σ′(w)[z], v). Only Milstein's scheme needs it."""
        return self.form(kick, z) if self.uses_velocity else Form()

    def objection(self, spectral: bool, advects: bool) -> str:
        """Why it does not suit such a scheme and equation, and what to choose instead."""
        return ""

    def caution(self, amplitude: float, tiles: int, end_time: float, steps: int) -> str:
        """What a user should be told of a lattice of this noise, if anything."""
        return ""

    def guess(self, kick: Kick, u: Array) -> Array:
        """Where to start looking for the next velocity."""
        return u
