"""Pressure-corrected Chorin: take the gradient part ∇s out of the noise, and split the rest.

- Additive or Itô noise σ: solve (∇s, ∇q) = (σ, ∇q). What is left is (σ − ∇s, v).
- Stratonovich noise: solve (u* − uⁿ, v) − (s, div v) = N((uⁿ + u*)/2; v) with (div u*, q) = 0.
  What is left is (u* − uⁿ, v).

The reported pressure is Chorin's plus s/τ.
"""

from typing import Any, ClassVar

from ..arrays import Array
from ..fem.forms import gradient, mass
from .base import Known, Scheme, State, UflSteps
from .chorin import project, projected_velocity, split_in_ufl, split_step
from .step import Step


class CorrectedChorin(Scheme):
    """Chorin's method on the noise less its gradient part."""

    name = "corrected_chorin"
    label = "Corrected Chorin"
    description = (
        "The noise's gradient part goes straight into the pressure, and Chorin's method gets the "
        "rest. The projection then has no noise to throw away."
    )
    latex = (
        r"\tilde{u}^{n+1} - u^n + \tau\,[(u^n\cdot\nabla)\tilde{u}^{n+1}"
        r" - \mu\Delta\tilde{u}^{n+1}] = \Delta Z^n - \nabla s^n,"
        r" \qquad \Delta s^n = \mathrm{div}\,\Delta Z^n"
        "\n"
        r" u^{n+1} - \tilde{u}^{n+1} + \nabla(\tau p^{n+1} - s^n) = 0"
    )
    resumes = continuous_pressure = True
    is_coupled = False
    known: ClassVar[dict[str, Known]] = {
        "none": Known("observed", 1),
        "solenoidal": Known("observed", 1),
        "additive": Known("observed", 1),
        "ito": Known("observed", 0.5),
        "stratonovich": Known("observed", 1, "for vortices that do not overlap"),
        "transport": Known("observed", 0.5),
        "single_transport": Known("observed", 1, "for a single Brownian motion"),
    }

    def memory(self, step: Step) -> Array:
        projected, _ = project(step, step.velocity)
        return projected

    def carried_velocity(self, step: Step) -> Array:
        return projected_velocity(step)

    def advance(self, step: Step) -> State:
        old, new = projected_velocity(step), step.unknown
        noise = step.noise((old + new) / 2)
        if step.explicit_noise:
            potential = step.noise_potential()
            rest = noise - gradient(potential)
        else:
            stirred, potential = step.solve(mass(new - old) - noise)
            rest = mass(stirred - old)
        state = split_step(step, rest)
        return state._replace(pressure=state.pressure + potential / step.tau)

    def ufl(self, s: Any) -> UflSteps:
        """Here `s` is the context, and the potential is called so."""
        from firedrake import Function, TestFunctions, split

        old = Function(s.V)
        if s.explicit_noise:
            potential, separate = s.noise_potential()

            def rest(_u: Any, v: Any) -> Any:
                return s.noise(s.u, v) - s.gradient(potential, v)
        else:
            state = Function(s.W)
            stirred, potential = state.subfunctions
            (u, r), (z, q) = split(state), TestFunctions(s.W)
            form = s.mass(u - old, z) - s.noise((old + u) / 2, z) + s.incompressible(u, r, z, q)
            stir = s.solver(form, state, s.nonlinear_noise)

            def separate() -> None:
                stirred.assign(old)
                potential.assign(0)
                stir()

            def rest(_u: Any, v: Any) -> Any:
                return s.mass(u - old, v)

        chorin = split_in_ufl(s, old, rest, nonlinear=False)

        def advance() -> None:
            separate()
            chorin.advance()
            s.p.assign(s.p + potential / s.tau)

        return chorin._replace(advance=advance)
