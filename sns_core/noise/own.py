"""A noise made of a user's pointwise force: N(w; v) = (σ(G, w), v)."""

import inspect
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity, pointwise, source
from ..spectral.terms import SpectralTerm, at_start_of_step, called
from .base import Kick, NoiseTerm
from .patterns.base import Pattern

Force = Callable[[Array, Array], Any]
_SHIFT = 1e-5  # of central differences, relative to the speed


def _trial_values() -> tuple[Array, Array, Array]:
    """Two fields and a velocity (component, 5, 7), with speeds from 0.001 to 10."""
    g, other, u = np.random.default_rng(0).standard_normal((3, 2, 5, 7))
    return g, other, u * np.logspace(-3, 1, 5)[:, None] / np.hypot(*u)


def _takes_velocity_first(force: Force) -> bool:
    """Whether the names of its parameters say that it expects (u, g)."""
    try:
        names = list(inspect.signature(force).parameters)
    except (TypeError, ValueError):
        return False
    return names[:1] in (["u"], ["velocity"]) or names[1:2] == ["g"]


class OwnNoise(NoiseTerm):
    """σ(g, u) is linear in g, so a step's Σ σ(g, w) Δβ is σ(G, w)."""

    gist = "your own"
    latex = r"\sum_k \sigma(g_k, u) \circ \mathrm{d}\beta_k"
    likely_cause = "Your σ may grow too fast with the speed."

    def __init__(self, name: str, force: Force, colour: str, description: str) -> None:
        self.name, self.own_code, self.colour = name, force, colour
        self.label = name.replace("_", " ").capitalize()
        self.description = description or "Each field pushes the fluid with a force σ of your own."

    def force(self, g: Array, u: Array) -> Array:
        """σ(g, u), from values (component, ...) of one shape. Raises ValueError."""
        subject = f"the force of noise={self.name!r}"
        try:
            with np.errstate(all="ignore"):
                result = self.own_code(g.copy(), u.copy())  # which it may overwrite
        except Exception as error:
            raise ValueError(
                f"{subject} raised {error!r}. It gets whole arrays g and u, each (component, ...): "
                "use NumPy's functions, and np.where in place of if"
            ) from error
        try:
            if isinstance(result, tuple | list):
                result = np.broadcast_arrays(*result, u[0])[:-1]
            values = np.asarray(result).astype(u.dtype, casting="same_kind", copy=False)
        except (TypeError, ValueError):
            values = np.empty(0)
        if values.shape != u.shape:
            raise ValueError(f"{subject} must give two real components, shaped like those of u")
        return values

    def slope(self, g: Array, u: Array, z: Array) -> Array:
        """σ′(u)[z], by central differences."""
        length = np.hypot(*z)
        shift = _SHIFT * (np.hypot(*u) + _SHIFT * length) / np.where(length > 0, length, 1)
        shift = np.where(shift > 0, shift, 1)
        return (self.force(g, u + shift * z) - self.force(g, u - shift * z)) / (2 * shift)

    def trial_values(self) -> Array:
        g, _, u = _trial_values()
        return self.force(g, u)

    def check(self) -> None:
        """Raise ValueError unless σ is finite, repeatable, pointwise, and linear in g."""
        subject = f"the force of noise={self.name!r}"
        if _takes_velocity_first(self.own_code):
            raise ValueError(f"{subject} gets the field first: write it as a function of (g, u)")
        g, other, u = _trial_values()
        values = self.force(g, u)
        single_g = g.astype(np.float32)  # as the spectral scheme usually has it
        at_rest = [self.force(one, np.zeros_like(one)) for one in (g, single_g)]
        if not np.isfinite([values, *at_rest]).all():
            raise ValueError(
                f"{subject} gives NaN or infinity for some velocity, perhaps at rest: keep it "
                "finite, in float32 too, as with u / (1e-12 + speed)"
            )

        def differ(one: Array, another: Array) -> bool:
            allowed = 1e-5 * (abs(one) + abs(another)).max(axis=(0, 2), keepdims=True)
            return not (abs(one - another) <= allowed).all()

        if differ(values, self.force(g, u)):
            raise ValueError(
                f"{subject} gives other values on each call: leave the random numbers to the "
                "Brownian motions that multiply it"
            )
        if differ(values[:, 1:3, 2:5], self.force(g[:, 1:3, 2:5], u[:, 1:3, 2:5])):
            raise ValueError(
                f"{subject} mixes the values at different points: work out each from its own g "
                "and u alone, and sum or take norms over axis 0 only"
            )
        if differ(self.force(2 * other - 3 * g, u), 2 * self.force(other, u) - 3 * values):
            raise ValueError(
                f"{subject} is not linear in g, as it must be for the fields to be added up: write "
                "it like g * h(u), and give any function of g, such as g², as the pattern"
            )

    def regime(self, pattern: Pattern) -> str:
        return "overlapping" if pattern.overlaps else "stratonovich"

    def form(self, kick: Kick, w: Velocity) -> Form:
        g = kick.at_points(kick.field)
        return pointwise(lambda u: self.force(g, u), w)

    def values(self, kick: Kick, w: Array) -> Array:
        return self.force(kick.at_points(kick.field), kick.at_points(w))

    def derivative(self, kick: Kick, w: Array, z: Array) -> Form:
        return source(self.slope(*map(kick.at_points, (kick.field, w, z))))

    def guess(self, kick: Kick, u: Array) -> Array:
        return u + self.force(kick.field, u)

    def ufl_force(self, s: Any, w: Any) -> Any:
        return s.pointwise(self.force, s.G, w)

    def ufl_iterated(self, s: Any, g: Any, z: Any) -> tuple[Any, Any]:
        return s.pointwise(self.force, g, s.u), s.pointwise(self.slope, g, s.u, z)

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return at_start_of_step(fields, self.force) if ito else called(fields, self.force)
