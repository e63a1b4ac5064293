"""Crank-Nicolson. With m = (uⁿ + uⁿ⁺¹)/2,

    (uⁿ⁺¹ − uⁿ, v) + τμ(∇m, ∇v) + τ b(m; m, v) − τ(pⁿ⁺¹, div v) = τ(fⁿ⁺¹, v) + N(w; v).

With transport noise, still walls and f = 0, every path has Eⁿ⁺¹ − Eⁿ = −τμ‖∇m‖² exactly.
"""

from typing import Any, ClassVar

from ..fem.forms import mass
from .base import Known, Scheme, State, UflSteps
from .step import Step


class CrankNicolson(Scheme):
    """The midpoint rule for every term."""

    name = "crank_nicolson"
    label = "Crank-Nicolson"
    description = (
        "Every term is taken at the midpoint m of the old and the new velocity. "
        "The scheme itself neither adds nor removes energy, so it shows what the noise does."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(m\cdot\nabla)m - \mu\Delta m + \nabla p^{n+1}]"
        r" = \Delta Z^n, \qquad m = (u^n + u^{n+1})/2"
    )
    resumes = True
    known: ClassVar[dict[str, Known]] = {
        "none": Known("proved", 2, "for smooth flows without forcing"),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 1),
        "ito": Known("observed", 0.5),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("observed", 0.5),
        "single_transport": Known("observed", 1, "for a single Brownian motion"),
    }

    def advance(self, step: Step) -> State:
        tau, old, new = step.tau, step.velocity, step.unknown
        m = (old + new) / 2
        velocity, impulse = step.solve(
            mass(new - old)
            + tau * (step.linear(m) + step.advection(m, m) - step.forcing)
            - step.noise(m)
        )
        return State(velocity, impulse / tau)

    def ufl(self, s: Any) -> UflSteps:
        def terms(new: Any, v: Any) -> Any:
            m = (s.u + new) / 2
            return s.linear(m, v) + s.advection(m, m, v) - s.noise(m, v)

        return s.coupled(terms, nonlinear=s.advects or s.nonlinear_noise)
