"""Crank-Nicolson with implicit viscosity. With m = (uⁿ + uⁿ⁺¹)/2,

(uⁿ⁺¹ − uⁿ, v) + τμ(∇uⁿ⁺¹, ∇v) + τ b(m; m, v) − τ(pⁿ⁺¹, div v) = τ(fⁿ⁺¹, v) + N(w; v).
"""

from typing import Any, ClassVar

from ..fem.forms import mass
from .base import Known, Scheme, State, UflSteps
from .step import Step


class ModifiedCrankNicolson(Scheme):
    """The midpoint rule, but for the linear part."""

    name = "modified_crank_nicolson"
    label = "Modified Crank-Nicolson"
    description = (
        "Advection and noise are taken at the midpoint m, and viscosity at the new velocity. "
        "That damps the finest scales, which plain Crank-Nicolson leaves ringing."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(m\cdot\nabla)m - \mu\Delta u^{n+1} + \nabla p^{n+1}]"
        r" = \Delta Z^n, \qquad m = (u^n + u^{n+1})/2"
    )
    resumes = True
    known: ClassVar[dict[str, Known]] = {
        "none": Known("observed", 1),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 1),
        "ito": Known("observed", 0.5),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("proved", 0.5, "up to ½, in mean square, on a periodic domain"),
        "single_transport": Known("observed", 1, "for a single Brownian motion"),
    }

    def advance(self, step: Step) -> State:
        tau, old, new = step.tau, step.velocity, step.unknown
        m = (old + new) / 2
        velocity, impulse = step.solve(
            mass(new - old)
            + tau * (step.linear(new) + step.advection(m, m) - step.forcing)
            - step.noise(m)
        )
        return State(velocity, impulse / tau)

    def ufl(self, s: Any) -> UflSteps:
        def terms(new: Any, v: Any) -> Any:
            m = (s.u + new) / 2
            return s.linear(new, v) + s.advection(m, m, v) - s.noise(m, v)

        return s.coupled(terms, nonlinear=s.advects or s.nonlinear_noise)
