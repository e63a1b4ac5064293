"""What a kind of noise is: its term N(w; v) on each engine, and how it is shown.

Here w is a velocity and v a test function.
A step sees one field, G = Σ g Δβ, where the g are those of a pattern.
"""

from collections.abc import Mapping
from typing import Any, ClassVar, NamedTuple

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity
from ..fem.operators import Operators
from ..spectral.terms import SpectralTerm
from .patterns.base import Pattern

# The methods that state the term. An engine needs any one of those listed for it.
_NEEDED = {"native": ("form",), "firedrake": ("ufl", "ufl_force"), "spectral": ("spectral",)}
_STATEMENTS = ("form", "values", "derivative", "ufl", "ufl_force", "spectral", "drift")
_HOW_TO_CHOOSE = {
    "native": "engine=native with a scheme on the elements",
    "firedrake": "engine=firedrake",
    "spectral": "scheme=spectral",
}


class Kick(NamedTuple):
    """The noise of one step, on the native engine."""

    field: Array  # G, (component, node, lane)
    increments: Array  # Δβ, (motion, lane)
    ops: Operators

    def at_points(self, nodal: Array) -> Array:
        """A field's values at the quadrature points."""
        return self.ops.at_points @ nodal


class NoiseTerm:
    """How G enters the equation. A noise is refused on an engine for which it states no term.

    A subclass that states the term anew for one engine inherits it for no other, since the two
    would then solve different equations.
    """

    name: str
    label: str
    gist: str  # two or three words, beside the label
    colour: str  # one of views.colours.NOISE_PALETTE
    latex: str
    description: str
    likely_cause = ""  # added to the warning where its paths fail, or are not resolved
    calculi: tuple[str, ...] = ("stratonovich", "ito")
    parameters: tuple[str, ...] = ()  # the further settings that its paths depend on
    defaults: ClassVar[dict[str, Any]] = {}  # where they differ from those of Experiment

    own_code: Any = None  # a user's function

    uses_velocity = True
    keeps_mean_flow = False  # whether, on the torus, it adds the same momentum to every flow
    linear = False  # in the velocity
    stirs = False  # whether it transports the fluid, itself or through small scales
    carries = False  # whether it stirs with the velocity −G/τ itself, which tracers then follow
    relaxation = 0.0  # ε⁻², where it acts through small scales with a velocity η of their own
    # What the last step's LU factors are still good for: "solving", "guessing" or "nothing".
    old_factors = "guessing"

    def __init_subclass__(cls) -> None:
        """Keep the term as the nearest class that states it has it, which may be a mixin."""
        nearest = next(base for base in cls.__mro__ if vars(base).keys() & set(_STATEMENTS))
        for method in _STATEMENTS:
            if method not in vars(nearest):
                setattr(cls, method, vars(NoiseTerm)[method])

    def with_settings(self, settings: Mapping[str, Any]) -> "NoiseTerm":
        """This noise, with the values that the settings give to its `parameters`."""
        return self

    def with_pattern(self, pattern: Pattern) -> "NoiseTerm":
        """This noise, in a simpler form if these fields allow one."""
        return self

    def trial_values(self) -> Array:
        """Some values of its `own_code`, by which a change to that is noticed."""
        raise NotImplementedError

    # Where it may be used

    def is_stated_for(self, engine: str) -> bool:
        """Whether it has a term for the "native", "firedrake" or "spectral" engine."""
        return any(
            getattr(type(self), name) is not vars(NoiseTerm)[name] for name in _NEEDED[engine]
        )

    def objection(self, engine: str, advects: bool) -> str:
        """Why it does not suit an engine and an equation, and the remedy; "" if it does."""
        if self.is_stated_for(engine):
            return ""
        others = [words for name, words in _HOW_TO_CHOOSE.items() if self.is_stated_for(name)]
        remedy = " or ".join(others) or "another noise"
        return f"states no term for the {engine} engine: use {remedy}"

    def cautions(self, settings: Mapping[str, Any], pattern: Pattern) -> list[str]:
        """What a user should be told of this noise, with these settings and fields."""
        return []

    def regime(self, pattern: Pattern) -> str:
        """The key of this noise in `Scheme.known`. An Itô integral has "ito" instead."""
        return self.name

    def _lacks(self, what: str) -> ValueError:
        return ValueError(
            f"noise={self.name!r} does not state {what}, which this scheme needs: "
            "use implicit_euler"
        )

    # The native engine

    def form(self, kick: Kick, w: Velocity) -> Form:
        """N(w; v)."""
        raise NotImplementedError

    def values(self, kick: Kick, w: Array) -> Array:
        """The σ with N(w; v) = (σ, v) at the quadrature points, for schemes that project it."""
        raise self._lacks("its force at points")

    def derivative(self, kick: Kick, w: Array, z: Array) -> Form:
        """(σ′(w)[z], v), for Milstein's scheme."""
        if not self.linear:
            raise self._lacks("its derivative")
        return self.form(kick, z)

    def guess(self, kick: Kick, u: Array) -> Array:
        """Where Newton's method starts to look for the next velocity."""
        return u

    # The Firedrake engine. `s` is an `engines.firedrake.forms.UflContext`.

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        """N(w; v)."""
        return s.mass(self.ufl_force(s, w), v)

    def ufl_force(self, s: Any, w: Any) -> Any:
        """The σ with N(w; v) = (σ, v)."""
        raise self._lacks("its force in UFL")

    def ufl_iterated(self, s: Any, g: Any, z: Any) -> tuple[Any, Any]:
        """σ(uⁿ) and σ′(uⁿ)[z] for the single field g, for Milstein's scheme."""
        from firedrake import derivative, replace

        sigma = replace(self.ufl_force(s, s.u), {s.G: g})
        return sigma, derivative(sigma, s.u, z)

    # The spectral engine. `fields` are the g, as `modes.discretise` gives them.

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        """The term, from the functions of `spectral.terms`."""
        raise NotImplementedError

    def drift(self, modes: Any, fields: Any) -> Array | None:
        """The stream function of a steady velocity that carries the fluid too, if there is one."""
        return None
