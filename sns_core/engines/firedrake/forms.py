"""The weak forms that the UFL schemes are written with."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import firedrake as fd
import numpy as np
from firedrake import div, dot, grad, inner, sqrt, sym

from ...arrays import Array
from ...discretisations.elements import Elements
from ...schemes.base import UflSteps
from ..model import Model
from .solvers import Equations, Solve
from .spaces import UflSpaces


class Momentum(NamedTuple):
    """One of the equations for a velocity that a scheme solves in each step."""

    form: Any
    unknown: Any  # the velocity, or it and a pressure
    linear_at: Any  # the velocity at which it has the viscous term; None if it has none


class UflContext(UflSpaces):
    """One experiment on Firedrake's unit square. Schemes read `u` and `G` and write `u` and `p`.

    Attributes
    ----------
    term : NoiseTerm
    nonlinear_noise : bool
        Whether Newton's method is needed even where the advecting velocity is lagged.
    f : Function or None
        The forcing at the end of the step, in the `pointwise_space`.
    iterated
        For the budget: the force that Milstein's scheme adds to the noise's; otherwise None.
    after_momentum : function or None
        For the budget: it gets each `Momentum` equation as soon as that is solved.
    """

    def __init__(self, model: Model) -> None:
        assert isinstance(model.discretisation, Elements)
        super().__init__(model.discretisation)
        self._tolerance = model.experiment.tolerance
        self.u, self._walls, self.G = map(fd.Function, (self.V, self.V, self.noise_space))
        self.p = fd.Function(self.Q)
        self.dW = fd.Constant(0.0)  # the step's first Δβ
        self.f = fd.Function(self.pointwise_space) if model.problem.is_forced() else None
        self.rescued = 0
        self._fields = model.fields
        self._refreshers: dict[Any, Solve] = {}  # by each function that `pointwise` has given

        self.iterated: Any = None
        self.after_momentum: Callable[[Momentum], None] | None = None
        self._linear_at: Any = None  # the argument of `linear`, until the next solver takes it

        # Interpolated wall values may carry a small net flux, which is spread over the square.
        self._outflow = fd.Constant(0.0) if model.problem.lid() is None else None
        self._wall_fluxes = fd.assemble(div(fd.TestFunction(self.V)) * self.dx).dat.data_ro.copy()

        # As constants, numbers can change without the forms being compiled again.
        self.tau = fd.Constant(model.tau)
        self._h_squared = fd.Constant(self.cells**-2.0)
        self._linear = _with_constants(model.linear)
        self._stress = model.power_law and _with_constants(model.power_law)
        self.advects = model.advects
        self.term = model.noise
        self.explicit_noise = model.explicit_noise
        self.nonlinear_noise = not (model.explicit_noise or model.noise.linear)

    # The data of a step

    def move_walls(self, values: Array) -> None:
        """Take the walls' velocity from values (component, point) that are 0 inside."""
        self.fill(self._walls, values)
        if self._outflow is not None:
            self._outflow.assign(np.vdot(self._wall_fluxes, self._walls.dat.data_ro))

    def mix(self, function: Any, increments: Array) -> Any:
        """Set a function of the noise's space to Σ g Δβ, and give it back."""
        self.fill(function, self._fields @ increments)
        return function

    def noise_fields(self) -> list[Any]:
        """The pattern's fields g."""
        motions = self._fields.shape[1]
        return [self.mix(fd.Function(self.noise_space), one) for one in np.eye(motions)]

    def pointwise(self, function: Callable[..., Array], *arguments: Any) -> Any:
        """A NumPy function of some vector fields' values (component, point), for use in forms.

        A solver computes it anew before each residual, and leaves it out of the Jacobian.
        """
        space = self.pointwise_space
        result, *values = (fd.Function(space) for _ in range(1 + len(arguments)))
        interpolations = [fd.interpolate(argument, space) for argument in arguments]

        def refresh() -> None:
            for interpolation, target in zip(interpolations, values, strict=True):
                fd.assemble(interpolation, tensor=target)
            result.dat.data_wo[:] = function(*(one.dat.data_ro.T for one in values)).T

        self._refreshers[result] = refresh
        return result

    def refresh(self, form: Any) -> None:
        """Compute the `pointwise` functions of a form anew."""
        for function in form.coefficients():
            if function in self._refreshers:
                self._refreshers[function]()

    # The terms

    def mass(self, u: Any, v: Any) -> Any:
        """(u, v)."""
        return inner(u, v) * self.dx

    def b(self, w: Any, u: Any, v: Any) -> Any:
        """Skew-symmetric advection."""
        return (inner(dot(grad(u), w), v) - inner(dot(grad(v), w), u)) / 2 * self.dx

    def length(self, w: Any) -> Any:
        """|w|. The tiny shift keeps the derivative finite at w = 0, and is lost in rounding."""
        return sqrt(inner(w, w) + 1e-60)

    def advection(self, w: Any, u: Any, v: Any) -> Any:
        """τ b(w; u, v) for Navier-Stokes, and nothing for Stokes."""
        return self.tau * self.b(w, u, v) if self.advects else 0

    def viscous_product(self, u: Any, v: Any) -> Any:
        """The integrand of the viscous term, over μ: ∇u : ∇v, or S(εu) : εv / μ of a power law."""
        if self._stress is None:
            return inner(grad(u), grad(v))
        strain = sym(grad(u))
        return 2 * self._stress.thickening(inner(strain, strain)) * inner(strain, sym(grad(v)))

    def linear(self, u: Any, v: Any) -> Any:
        """τμ(∇u, ∇v) + τα(u, v). For a power-law fluid, τ(S(εu), εv) takes the first's place."""
        self._linear_at = u
        return self.tau * self._linear.combine(inner(u, v), self.viscous_product(u, v)) * self.dx

    def forcing(self, v: Any) -> Any:
        """τ(fⁿ⁺¹, v), or nothing."""
        return 0 if self.f is None else self.tau * self.mass(self.f, v)

    def explicit_force(self) -> Any:
        """The σ of an additive or Itô noise."""
        return self.term.ufl_force(self, self.u)

    def noise(self, midpoint: Any, v: Any) -> Any:
        """N(w; v), at the midpoint (Stratonovich) or at the last reported velocity (Itô)."""
        return self.term.ufl(self, self.u if self.explicit_noise else midpoint, v)

    def gradient(self, p: Any, v: Any) -> Any:
        """(∇p, v), as −(p, div v)."""
        return -self.mass(p, div(v))

    def divergence(self, u: Any) -> Any:
        """div u less its mean, for a velocity with the walls' values."""
        return div(u) if self._outflow is None else div(u) - self._outflow

    def incompressible(self, u: Any, pi: Any, v: Any, q: Any) -> Any:
        """−(π, div v) − (div u, q), for a velocity with the walls' values."""
        return -(pi * div(v) + self.divergence(u) * q) * self.dx

    def stabilisation(self, p: Any, q: Any) -> Any:
        """h²(∇p, ∇q) for equal-order elements, and otherwise nothing."""
        return self._h_squared * self.mass(grad(p), grad(q)) if self.equal_order else 0

    # The solvers

    def coupled(self, terms: Callable[[Any, Any], Any], nonlinear: bool) -> UflSteps:
        """The step (u − uⁿ, v) + terms(u, v) − τ(p, div v) = τ(f, v) with (div u, q) = 0.

        On equal-order elements the constraint is (div u, q) + h²(∇p, ∇q) = 0.
        """
        state = fd.Function(self.W)
        (u, p), (v, q) = fd.split(state), fd.TestFunctions(self.W)
        constraint = self.incompressible(u, self.tau * p, v, self.tau * q)
        constraint -= self.stabilisation(self.tau * p, q)
        form = self.mass(u - self.u, v) + terms(u, v) + constraint - self.forcing(v)
        solve = self.solver(form, state, nonlinear or self._stress is not None)

        def advance() -> None:
            velocity, pressure = state.subfunctions
            # An additive G is a better first guess, where it is in the velocity's space.
            if self.term.uses_velocity or self.noise_space != self.V:
                velocity.assign(self.u)
            else:
                velocity.assign(self.u + self.G)
            solve()
            self.u.assign(velocity)
            self.p.assign(pressure)

        return UflSteps(lambda _midway: state.assign(0), advance)

    def leray_projection(self, state: Any, load: Callable[[Any], Any]) -> Solve:
        """A function that makes `state` the z and π with (z, v) − (π, div v) = load(v).

        z is free of divergence, and vanishes on the walls.
        """
        (z, pi), (v, q) = fd.split(state), fd.TestFunctions(self.W)
        constraint = -(pi * div(v) + div(z) * q) * self.dx - self.stabilisation(pi, q)
        form = self.mass(z, v) - load(v) + constraint
        solve = self._equations(form, state, fd.Function(self.V)).linear_solver(constant=True)

        def project() -> None:
            state.assign(0)
            solve()

        return project

    def noise_potential(self) -> tuple[Any, Solve]:
        """The s of mean 0 with (∇s, ∇q) = (σ, ∇q) for an explicit noise σ, and what finds it."""
        potential, q = fd.Function(self.Q), fd.TestFunction(self.Q)
        form = -self.mass(self.explicit_force() - grad(potential), grad(q))
        solve = self.solver(form, potential, nonlinear=False, constant=True)

        def find() -> None:
            potential.assign(0)
            solve()
            potential.dat.data[:] -= self.mean(potential)

        return potential, find

    def _equations(self, form: Any, unknown: Any, wall_values: Any) -> Equations:
        space, walls = unknown.function_space(), []
        if space in (self.V, self.W) and not self.periodic:
            velocity = self.V if space == self.V else self.W.sub(0)
            walls.append(fd.DirichletBC(velocity, wall_values, "on_boundary"))
        return Equations(form, unknown, walls, lambda: self.refresh(form))

    def _count_rescue(self) -> None:
        self.rescued += 1

    def solver(self, form: Any, unknown: Any, nonlinear: bool, constant: bool = False) -> Solve:
        """A function that solves form = 0 for the unknown, with the walls' values on a velocity.

        A `constant` matrix is factored once.
        """
        equations = self._equations(form, unknown, self._walls)
        if nonlinear and self._stress:
            solve = equations.power_law_solver(self._tolerance, self._count_rescue)
        elif nonlinear:
            solve = equations.newtonian_solver(self._tolerance, self._count_rescue)
        else:
            solve = equations.linear_solver(constant)
        if unknown.function_space() not in (self.V, self.W):
            return solve
        momentum, self._linear_at = Momentum(form, unknown, self._linear_at), None

        def solve_and_report() -> None:
            solve()
            if self.after_momentum:
                self.after_momentum(momentum)

        return solve_and_report


def _with_constants(numbers: Any) -> Any:
    """A copy of a dataclass, in which each number but 0 is one of Firedrake's constants."""
    constants = {name: fd.Constant(value) for name, value in vars(numbers).items() if value}
    return dataclasses.replace(numbers, **constants)
