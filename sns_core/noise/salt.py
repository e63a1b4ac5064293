"""Holm's stochastic advection by Lie transport, N(w; v) = b(G; w, v) + ((∇G)ᵀw, v)."""

from typing import Any

from ..arrays import Array
from ..discretisations.modes import Modes
from ..fem.forms import Form, Velocity
from ..spectral.terms import SpectralTerm, carried
from .base import Kick
from .stretching import Stretching
from .transport import Transport


class Salt(Transport):
    """Transport and stretching together."""

    name, label, gist, colour = "salt", "SALT", "carries vorticity", "#CC79A7"
    latex = r"\sum_k [(g_k \cdot \nabla) u + (\nabla g_k)^T u] \circ \mathrm{d}\beta_k"
    description = (
        "Transport and stretching together. The small vortices then carry the vorticity, and not "
        "the velocity: away from walls they keep ∫ω², and may add energy or remove it."
    )
    keeps_mean_flow = False

    def form(self, kick: Kick, w: Velocity) -> Form:
        return super().form(kick, w) + Stretching().form(kick, w)

    def ufl(self, s: Any, w: Any, v: Any) -> Any:
        return super().ufl(s, w, v) + Stretching().ufl(s, w, v)

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return carried(modes.series, fields, modes.size, stretches=True)
