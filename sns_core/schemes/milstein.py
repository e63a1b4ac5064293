"""Implicit Euler with Milstein's term. For the Itô noise σ(u) dW, and Leray's projection P,

N = (σ(uⁿ), v) ΔW + ½(σ′(uⁿ)[Pσ(uⁿ)], v)(ΔW² − τ).
"""

from typing import Any, ClassVar

from ..noise.base import NoiseTerm
from .base import Known, Scheme, State, UflSteps, explicit_instead
from .implicit_euler import ImplicitEuler, euler_in_ufl, euler_step
from .step import Step


class Milstein(Scheme):
    """Implicit Euler with the iterated integral of one Brownian motion."""

    name = "milstein"
    label = "Milstein"
    description = (
        "Implicit Euler, and a term for how the noise σ(u) dW changes its own strength within a "
        "step. That lifts the order from ½ to 1, for a single Brownian motion."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)u^{n+1} - \mu\Delta u^{n+1}"
        r" + \nabla p^{n+1}] = \Delta Z^n + M^n"
        "\n"
        r"M^n = \frac{1}{2}\,\sigma'(u^n)[P\sigma(u^n)]\,(\Delta W^2 - \tau)"
    )
    resumes = True
    known: ClassVar[dict[str, Known]] = ImplicitEuler.known | {
        "ito": Known("observed", 1, "for a single Brownian motion")
    }

    @classmethod
    def objection(cls, noise: NoiseTerm, explicit: bool, motions: int) -> str:
        if not explicit:
            return f"its term is that of an Itô integral: {explicit_instead(noise)}"
        if noise.uses_velocity and motions > 1:
            return (
                f"its term is that of one Brownian motion, and here are {motions}: "
                "set scale=0 with the lattice, give a pattern of one field, take the benchmark "
                "multiplicative_linear, or use implicit_euler"
            )
        return ""

    def advance(self, step: Step) -> State:
        return euler_step(step, step.noise(step.velocity) + step.iterated_noise())

    def ufl(self, s: Any) -> UflSteps:
        from firedrake import Function

        if not s.term.uses_velocity:
            return ImplicitEuler().ufl(s)
        (g,) = s.noise_fields()
        state = Function(s.W)  # Pσ, and its multiplier
        sigma, slope = s.term.ufl_iterated(s, g, state.subfunctions[0])
        project = s.leray_projection(state, lambda v: s.mass(sigma, v))
        s.iterated = slope * (s.dW**2 - s.tau) / 2
        euler = euler_in_ufl(s, lambda _new, v: s.noise(s.u, v) + s.mass(s.iterated, v))

        def advance() -> None:
            project()
            euler.advance()

        return UflSteps(euler.start, advance)
