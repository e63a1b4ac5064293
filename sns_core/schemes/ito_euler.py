"""Implicit Euler on the Itô form of transport noise, whose corrector is a diffusion along the g:

    N = b(G; uⁿ, v) − (τ/2) Σ((g·∇)uⁿ⁺¹, (g·∇)v).

The true corrector has Leray's projection between its two derivatives. It may be left out only
where (g·∇)u is free of divergence, as for a constant g.
"""

from typing import Any, ClassVar

from ..noise.base import NoiseTerm
from ..noise.transport import Transport
from .base import Known, Scheme, State, UflSteps, explicit_instead
from .implicit_euler import ImplicitEuler, euler_in_ufl, euler_step
from .step import Step


class ItoEuler(Scheme):
    """Transport noise at the old velocity, with its Itô corrector."""

    name = "ito_euler"
    label = "Itô-Euler"
    description = (
        "Transport noise acts on the old velocity, and a diffusion along the vortices makes up for "
        "that. Unless they are constant, it removes energy that the pressure would have kept."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)u^{n+1} - \mu\Delta u^{n+1}"
        r" + \nabla p^{n+1}] = \Delta Z^n + C^n"
        "\n"
        r"C^n = \frac{\tau}{2}\sum_k (g_k\cdot\nabla)^2 u^{n+1}"
        r"\ \mathrm{for\ transport\ noise,\ with}\ \Delta Z^n\ \mathrm{at}\ u^n"
    )
    resumes = assumes_white_noise = True
    known: ClassVar[dict[str, Known]] = ImplicitEuler.known | {
        "single_transport": Known("observed", 0.5, "for a constant field"),
        "transport": Known(
            "different_equation",
            remark="its corrector lacks Leray's projection, and so acts as extra friction however "
            "small the step. Use implicit_euler",
        ),
    }

    @classmethod
    def objection(cls, noise: NoiseTerm, explicit: bool, motions: int) -> str:
        if explicit or type(noise) is Transport:
            return ""
        cause = "its corrector is that of transport by fields without divergence"
        return f"{cause}: {explicit_instead(noise)}"

    def advance(self, step: Step) -> State:
        corrector = step.tau / 2 * step.spreading(step.unknown)
        return euler_step(step, step.noise(step.velocity) - corrector)

    def ufl(self, s: Any) -> UflSteps:
        from firedrake import dot, grad

        def noise(new: Any, v: Any) -> Any:
            fields = s.noise_fields() if s.term.carries else []
            along = (s.tau / 2 * s.mass(dot(grad(new), g), dot(grad(v), g)) for g in fields)
            return s.noise(s.u, v) - sum(along)

        return euler_in_ufl(s, noise)
