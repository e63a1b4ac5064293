"""Implicit Euler, with the advecting velocity lagged:

    (uⁿ⁺¹ − uⁿ, v) + τμ(∇uⁿ⁺¹, ∇v) + τ b(uⁿ; uⁿ⁺¹, v) − τ(pⁿ⁺¹, div v) = τ(fⁿ⁺¹, v) + N(w; v).

One linear solve, unless the noise is multiplicative and Stratonovich.
"""

from collections.abc import Callable
from typing import Any, ClassVar

from ..fem.forms import Form, mass
from .base import Known, Scheme, State, UflSteps
from .step import Step


def euler_step(step: Step, noise: Form) -> State:
    """One step of implicit Euler, with the form `noise` in place of N."""
    tau, old, new = step.tau, step.velocity, step.unknown
    velocity, impulse = step.solve(
        mass(new - old) + tau * (step.linear(new) + step.advection(old, new) - step.forcing) - noise
    )
    return State(velocity, impulse / tau)


def euler_in_ufl(s: Any, noise: Callable[[Any, Any], Any]) -> UflSteps:
    """Implicit Euler for Firedrake, with `noise(uⁿ⁺¹, v)` in place of N."""

    def terms(new: Any, v: Any) -> Any:
        return s.linear(new, v) + s.advection(s.u, new, v) - noise(new, v)

    return s.coupled(terms, nonlinear=s.nonlinear_noise)


class ImplicitEuler(Scheme):
    """The backward Euler step, with a lagged advecting velocity."""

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
        return euler_step(step, step.noise((step.velocity + step.unknown) / 2))

    def ufl(self, s: Any) -> UflSteps:
        return euler_in_ufl(s, lambda new, v: s.noise((s.u + new) / 2, v))
