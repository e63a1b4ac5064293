"""Implicit Euler, with the advecting velocity lagged:

    (uⁿ⁺¹ − uⁿ, v) + τμ(∇uⁿ⁺¹, ∇v) + τ b(uⁿ; uⁿ⁺¹, v) − τ(pⁿ⁺¹, div v) = τ(fⁿ⁺¹, v) + N(w; v).

One linear solve, unless the noise is multiplicative and Stratonovich.
"""

from typing import Any, ClassVar

from ..fem.forms import mass, viscous
from .base import Known, Scheme, State, UflSteps
from .step import Step


class ImplicitEuler(Scheme):
    name = "implicit_euler"
    label = "Implicit Euler"
    description = (
        "The old velocity carries the new one, and viscosity acts on the new one. "
        "It is robust, but loses a little energy of its own in every step."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)u^{n+1} - \mu\Delta u^{n+1}"
        r" + \nabla p^{n+1}] = \Delta Z^n"
    )
    resumes = True
    known: ClassVar[dict[str, Known]] = {
        "none": Known("proved", 1, "for smooth flows"),
        "solenoidal": Known("proved", 1, "up to 1, in probability"),
        "additive": Known("observed", 1),
        "ito": Known("proved", 0.5, "up to ½, in probability, on a periodic domain"),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("observed", 0.5),
        "single_transport": Known("observed", 1, "for a single Brownian motion"),
    }

    def advance(self, step: Step) -> State:
        tau, mu, old, new = step.tau, step.viscosity, step.velocity, step.unknown
        velocity, impulse = step.solve(
            mass(new - old)
            + tau * (mu * viscous(new) + step.advection(old, new) - step.forcing)
            - step.noise((old + new) / 2)
        )
        return State(velocity, impulse / tau)

    def ufl(self, s: Any) -> UflSteps:
        def terms(new: Any, v: Any) -> Any:
            return s.viscous(new, v) + s.advection(s.u, new, v) - s.noise((s.u + new) / 2, v)

        return s.coupled(terms, nonlinear=s.nonlinear_noise)
