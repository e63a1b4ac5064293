"""Chorin's projection method. It carries u, and reports the artificial velocity ũ (ũ⁰ = u⁰).

1. (ũⁿ⁺¹ − uⁿ, v) + τμ(∇ũⁿ⁺¹, ∇v) + τ b(uⁿ; ũⁿ⁺¹, v) = τ(fⁿ⁺¹, v) + N(w; v),
   with w = ũⁿ (Itô) or (uⁿ + ũⁿ⁺¹)/2 (Stratonovich).
2. τ(∇pⁿ⁺¹, ∇q) = −(div ũⁿ⁺¹, q).
3. (uⁿ⁺¹ − ũⁿ⁺¹, v) = τ(pⁿ⁺¹, div v), and uⁿ⁺¹ keeps the wall values of ũⁿ⁺¹.
"""

from collections.abc import Callable
from typing import Any, ClassVar

from ..arrays import Array
from ..fem.forms import Form, gradient, mass
from .base import Known, Scheme, State, UflSteps
from .step import Step

_FRICTION = Known(
    "different_equation",
    remark="each projection throws away a part of the noise, which acts as extra friction however "
    "small the step. Use corrected_chorin or a coupled scheme",
)


def projected_velocity(step: Step) -> Array:
    """The projected velocity uⁿ, which a step carries in its memory."""
    return step.velocity if step.memory is None else step.memory


def project(step: Step, artificial: Array) -> tuple[Array, Array]:
    """Chorin's second and third step: u and τp, from ũ."""
    impulse = step.divergence_potential(artificial)
    return step.solve_velocity(mass(step.unknown - artificial) + gradient(impulse)), impulse


def split_step(step: Step, noise: Form) -> State:
    """Chorin's three steps, with the form `noise` in place of N."""
    tau, old, new = step.tau, projected_velocity(step), step.unknown
    artificial = step.solve_velocity(
        mass(new - old) + tau * (step.linear(new) + step.advection(old, new) - step.forcing) - noise
    )
    projected, impulse = project(step, artificial)
    return State(artificial, impulse / tau, memory=projected)


def split_in_ufl(s: Any, old: Any, noise: Callable[[Any, Any], Any], nonlinear: bool) -> UflSteps:
    """Chorin's steps for Firedrake. `old` carries u, and `noise(ũ, v)` stands in place of N."""
    from firedrake import Function, TestFunction, div, grad

    u, v, q = Function(s.V), TestFunction(s.V), TestFunction(s.Q)
    momentum = s.mass(u - old, v) + s.linear(u, v) + s.advection(old, u, v) - noise(u, v)
    poisson = s.tau * s.mass(grad(s.p), grad(q)) + s.mass(s.divergence(u), q)
    projection = s.mass(old - u, v) - s.tau * s.mass(s.p, div(v))
    move = s.solver(momentum - s.forcing(v), u, nonlinear)
    find_pressure = s.solver(poisson, s.p, nonlinear=False, constant=True)
    project_velocity = s.solver(projection, old, nonlinear=False, constant=True)

    def start(midway: bool) -> None:
        old.assign(s.u)
        u.assign(s.u)
        if midway:  # a reported velocity is a ũ, still to be projected
            find_pressure()
            project_velocity()

    def advance() -> None:
        u.assign(old)
        move()
        find_pressure()
        project_velocity()
        s.u.assign(u)

    return UflSteps(start, advance, carried=old)


class Chorin(Scheme):
    """A step without pressure, and then a projection."""

    name = "chorin"
    label = "Chorin"
    description = (
        "First move the fluid as if it had no pressure, then project the result back on the "
        "incompressible flows. That is cheap, but it mistreats any gradient part of the noise."
    )
    latex = (
        r"\tilde{u}^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)\tilde{u}^{n+1}"
        r" - \mu\Delta\tilde{u}^{n+1}] = \Delta Z^n"
        "\n"
        r" u^{n+1} - \tilde{u}^{n+1} + \tau\nabla p^{n+1} = 0"
    )
    resumes = continuous_pressure = True
    is_coupled = False
    known: ClassVar[dict[str, Known]] = {
        "none": Known("observed", 1),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 0.5, "the noise's gradient part costs half an order"),
        "ito": Known("observed", 0.5),
        "stratonovich": _FRICTION,
        "transport": _FRICTION,
        "stretching": _FRICTION,
        "salt": _FRICTION,
        "single_transport": Known("observed", 0.5, "at least, as this noise has no gradient part"),
    }

    def memory(self, step: Step) -> Array:
        projected, _ = project(step, step.velocity)
        return projected

    def carried_velocity(self, step: Step) -> Array:
        return projected_velocity(step)

    def advance(self, step: Step) -> State:
        return split_step(step, step.noise((projected_velocity(step) + step.unknown) / 2))

    def ufl(self, s: Any) -> UflSteps:
        old = s.u.copy(deepcopy=True)
        return split_in_ufl(s, old, lambda u, v: s.noise((old + u) / 2, v), s.nonlinear_noise)
