"""Multiplicative noise, N(w; v) = (G |w|, v); and the benchmarks' own kind."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity, magnitude, source
from ..spectral.terms import SpectralTerm, at_start_of_step, times_speed
from .base import Kick, NoiseTerm
from .patterns.base import Pattern


def _force(g: Array, w: Array) -> Array:
    """G |w|, from values (component, ...)."""
    return g * np.hypot(*w)


class Multiplicative(NoiseTerm):
    """Pushes in proportion to the speed."""

    name, label, gist, colour = "multiplicative", "Multiplicative", "pushes ∝ speed", "#D55E00"
    latex = r"\sum_k g_k \,|u| \circ \mathrm{d}\beta_k"
    description = (
        "Each small vortex pushes at random, in proportion to the local speed. "
        "Fluid at rest feels nothing, and fast fluid is kicked hardest."
    )

    def regime(self, pattern: Pattern) -> str:
        return "overlapping" if pattern.overlaps else "stratonovich"

    def form(self, kick: Kick, w: Velocity) -> Form:
        return magnitude(kick.field, w)

    def values(self, kick: Kick, w: Array) -> Array:
        return _force(kick.at_points(kick.field), kick.at_points(w))

    def derivative(self, kick: Kick, w: Array, z: Array) -> Form:
        g, w, z = map(kick.at_points, (kick.field, w, z))
        return source(g * (w * z).sum(axis=0) / (np.hypot(*w) + 1e-30))

    def guess(self, kick: Kick, u: Array) -> Array:
        return u + kick.field * np.sqrt(u[0] ** 2 + u[1] ** 2)

    def ufl_force(self, s: Any, w: Any) -> Any:
        return s.G * s.length(w)

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return at_start_of_step(fields, _force) if ito else times_speed(fields)


class Componentwise(NoiseTerm):
    """The Itô noise (G₁ h(w₁), G₂ h(w₂)), for a function h and its derivative `slope`."""

    name = "multiplicative"
    calculi = ("ito",)

    def __init__(self, h: Callable[[Array], Array], slope: Callable[[Array], Array]) -> None:
        self.h, self.slope = h, slope

    def _force(self, g: Array, w: Array) -> Array:
        return g * self.h(w)

    def _slope(self, g: Array, w: Array, z: Array) -> Array:
        return g * self.slope(w) * z

    def form(self, kick: Kick, w: Velocity) -> Form:
        return source(self.values(kick, np.asarray(w)))

    def values(self, kick: Kick, w: Array) -> Array:
        return self._force(kick.at_points(kick.field), kick.at_points(w))

    def derivative(self, kick: Kick, w: Array, z: Array) -> Form:
        g, w, z = map(kick.at_points, (kick.field, w, z))
        return source(self._slope(g, w, z))

    def ufl_force(self, s: Any, w: Any) -> Any:
        return s.pointwise(self._force, s.G, w)

    def ufl_iterated(self, s: Any, g: Any, z: Any) -> tuple[Any, Any]:
        return s.pointwise(self._force, g, s.u), s.pointwise(self._slope, g, s.u, z)

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return at_start_of_step(fields, self._force)
