"""The model from which transport noise is derived. Small scales η carry the flow:

    ∂u/∂t + ((u + η)·∇)u = μΔu − ∇p,
    dη + [((u + η)·∇)η − μΔη + ∇θ] dt = −ε⁻²(η dt + Σ g dβ).

ε = 0 stands for its limit: transport noise, and the drift r = −½ Σ P[(g·∇)g] that carries u too.
"""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import Array
from ..discretisations.modes import Modes
from ..spectral import pointwise
from ..spectral.terms import SpectralTerm, carried
from ..spectral.two_scale import limit_streams
from .base import NoiseTerm
from .patterns.base import Pattern

LEAST_EPSILON = 1e-4
MOST_EPSILON = 1e150
LONGEST_STEP = 0.5  # of ε², the time for which η remembers


class TwoScale(NoiseTerm):
    """The model at some ε > 0. `with_settings` gives that of an experiment, or the limit."""

    name, label, gist, colour = "two_scale", "Two-scale", "small eddies", "#56B4E9"
    latex = r"-(\eta\cdot\nabla)u\,\mathrm{d}t"
    latex += (
        "\n"
        r"\mathrm{d}\eta + [((u+\eta)\cdot\nabla)\eta - \mu\Delta\eta + \nabla\theta]\,\mathrm{d}t"
        "\n"
        r"\qquad = -\varepsilon^{-2}(\eta\,\mathrm{d}t + \sum_k g_k\,\mathrm{d}\beta_k)"
    )
    description = (
        "The noise drives small eddies η, which forget within the time ε² and carry the flow. "
        "As ε falls this becomes transport noise with a steady drift, and ε = 0 is that limit."
    )
    calculi = ("stratonovich",)
    parameters = ("epsilon",)
    stirs = keeps_mean_flow = True

    def __init__(self, relaxation: float = 0.0) -> None:
        self.relaxation = relaxation

    def with_settings(self, settings: Mapping[str, Any]) -> NoiseTerm:
        epsilon = settings["epsilon"]
        if epsilon == 0 and settings["correlation_time"]:
            raise ValueError(
                "epsilon=0 with a correlation_time is coloured transport noise, and has no drift: "
                "set noise=transport, or correlation_time=0"
            )
        if epsilon == 0:
            return _Limit()
        if epsilon < LEAST_EPSILON:
            raise ValueError(
                f"epsilon={epsilon:g} is too small for any step to follow: choose at least "
                f"{LEAST_EPSILON:g}, or 0 for the limit"
            )
        if epsilon > MOST_EPSILON:
            raise ValueError(
                f"epsilon={epsilon:g} is so large that ε⁻² underflows: choose at most "
                f"{MOST_EPSILON:g}, or noise=none, which is the limit"
            )
        return TwoScale(epsilon**-2)

    def objection(self, engine: str, advects: bool) -> str:
        if not self.is_stated_for(engine):
            return "has a second velocity, which the elements lack: set scheme=spectral"
        if not advects:
            return (
                "has eddies that carry themselves, which the Stokes equations leave out: "
                "set equation=navier_stokes, or noise=transport"
            )
        return ""

    def cautions(self, settings: Mapping[str, Any], pattern: Pattern) -> list[str]:
        end_time, steps = settings["end_time"], settings["steps"]
        needed = end_time * self.relaxation / LONGEST_STEP
        if steps >= needed:
            return []
        return [
            f"The step {end_time / steps:.2g} is too long for epsilon, whose small eddies forget "
            f"within ε² = {1 / self.relaxation:.2g}. Their drift is then too weak, and the "
            f"limit does not show. Raise steps to {math.ceil(needed)}, lower end_time, or set "
            "epsilon to 0."
        ]

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return SpectralTerm(fields, pointwise.PAIRED, self.relaxation)


class _Limit(TwoScale):
    """Transport by the projected fields Pg, and by the Itô-Stokes drift r."""

    carries = True
    latex = (
        r"\sum_k (g_k \cdot \nabla) u \circ \mathrm{d}\beta_k - (r\cdot\nabla)u\,\mathrm{d}t"
        "\n"
        r"r = -\frac{1}{2}\sum_k P[(g_k\cdot\nabla)g_k]"
    )

    def with_pattern(self, pattern: Pattern) -> NoiseTerm:
        return _LimitOfShears() if pattern.are_shears else self

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        psi, drift = limit_streams(modes.basis, fields)
        # A field G carries the fluid with the velocity −G, so the steady one is −r.
        carriers = modes.series.curl(np.append(psi, -drift[None], axis=0))
        return SpectralTerm(carriers, pointwise.CARRIED, has_steady_field=True)

    def drift(self, modes: Modes, fields: Array) -> Array | None:
        _, drift = limit_streams(modes.basis, fields)
        return drift


class _LimitOfShears(_Limit):
    """The limit for fields with (g·∇)g = 0, which have no drift."""

    def spectral(self, modes: Modes, fields: Array, ito: bool) -> SpectralTerm:
        return carried(modes.series, fields, modes.size)

    def drift(self, modes: Modes, fields: Array) -> None:
        return None
