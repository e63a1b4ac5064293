"""Implicit Euler on the noise less its gradient part. For an additive or Itô noise σ,

    (∇s, ∇q) = (σ, ∇q),    N = (σ − ∇s, v),    and the pressure gains s/τ.

With Taylor-Hood elements s is itself a pressure, so the step would have taken ∇s up anyway. Its
velocity and pressure are those of implicit Euler. On equal-order elements they are not, as the
constraint then holds the pressure less s/τ.
"""

from typing import Any, ClassVar

from ..fem.forms import gradient
from ..noise.base import NoiseTerm
from .base import Known, Scheme, State, UflSteps, explicit_instead
from .implicit_euler import ImplicitEuler, euler_in_ufl, euler_step
from .step import Step


class ProjectedEuler(Scheme):
    """Implicit Euler, with the noise's gradient part moved into the pressure."""

    name = "projected_euler"
    label = "Projected Euler"
    description = (
        "The noise's gradient part goes straight into the pressure, and implicit Euler gets the "
        "rest. That matters on equal-order elements alone: Taylor-Hood's take that part up anyway."
    )
    latex = (
        r"u^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)u^{n+1} - \mu\Delta u^{n+1}"
        r" + \nabla r^{n+1}] = \Delta Z^n - \nabla s^n"
        "\n"
        r"\Delta s^n = \mathrm{div}\,\Delta Z^n, \qquad p^{n+1} = r^{n+1} + s^n/\tau"
    )
    resumes = continuous_pressure = True
    known: ClassVar[dict[str, Known]] = ImplicitEuler.known

    @classmethod
    def objection(cls, noise: NoiseTerm, explicit: bool, motions: int) -> str:
        cause = "a Stratonovich noise has no known field to project"
        return "" if explicit else f"{cause}: {explicit_instead(noise)}"

    def advance(self, step: Step) -> State:
        s = step.noise_potential()
        state = euler_step(step, step.noise(step.velocity) - gradient(s))
        return state._replace(pressure=state.pressure + s / step.tau)

    def ufl(self, s: Any) -> UflSteps:
        potential, separate = s.noise_potential()
        euler = euler_in_ufl(s, lambda _new, v: s.noise(s.u, v) - s.gradient(potential, v))

        def advance() -> None:
            separate()
            euler.advance()
            s.p.assign(s.p + potential / s.tau)

        return UflSteps(euler.start, advance)
