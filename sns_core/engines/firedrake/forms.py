"""The spaces, weak forms and solvers that the UFL schemes are written with."""

import dataclasses
from collections.abc import Callable
from typing import Any

import firedrake as fd
import numpy as np
from firedrake import div, dot, grad, inner, sqrt

from ...arrays import Array
from ...discretisations.elements import Elements, ScottVogelius
from ...fem.space import grid
from ...fem.split import split_nodes
from ...schemes.base import UflSteps
from ..model import Model

DIRECT = {
    "mat_type": "aij",
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_24": 1,  # the pressure is fixed only up to a constant
    "mat_mumps_icntl_14": 200,  # room for the pivoting that strong noise asks for
}
Solve = Callable[[], None]
# Nodes lie at halves, thirds and fifths of a cell, so at whole multiples of its width over this.
FINEST_DIVISION = 30


def _point_of_each_node(nodes: Array) -> Array:
    """The inverse of a table from points to nodes. On the torus a node has several points."""
    return np.unique(nodes, return_index=True)[1]


class UflContext:
    """One experiment on Firedrake's unit square. Schemes read `u` and `G` and write `u` and `p`.

    Attributes
    ----------
    V, Q, W
        The spaces of the velocity, of the pressure, and of both.
    term : NoiseTerm
    nonlinear_noise : bool
        Whether Newton's method is needed even where the advecting velocity is lagged.
    points : (2, point)
        Where results store the velocity, in their order. A "node" is Firedrake's number for one.
    by_point : (point,)
        The node of each point.
    split : bool
        Whether each triangle is split in three, for Scott-Vogelius elements.
    """

    def __init__(self, model: Model) -> None:
        assert isinstance(model.discretisation, Elements)
        self.experiment = experiment = model.experiment
        self.periodic = model.series.periodic
        self.split = isinstance(model.discretisation, ScottVogelius)
        noise_degree = model.discretisation.noise_degree
        self._build_spaces(noise_degree)
        self.u, self.walls, self.G = map(fd.Function, (self.V, self.V, self._noise_space))
        self.p = fd.Function(self.Q)
        self.dW = fd.Constant(0.0)  # the step's first Δβ
        self.rescued = 0
        self._refreshers: dict[Any, Solve] = {}  # by each function that `pointwise` has given

        # As constants, numbers can change without the forms being compiled again.
        self.tau = fd.Constant(model.tau)
        constants = {
            name: fd.Constant(value) for name, value in vars(model.linear).items() if value
        }
        self._linear = dataclasses.replace(model.linear, **constants)
        self.advects = model.advects
        self.term = model.noise
        self.explicit_noise = model.explicit_noise
        self.nonlinear_noise = not (model.explicit_noise or model.noise.linear)

        self._fields = model.fields
        noise_points = np.array(grid(noise_degree * experiment.cells + 1))
        self._by_noise_node = _point_of_each_node(self.nodes_at(self._noise_space, noise_points))
        self.points = np.array(grid(2 * experiment.cells + 1))
        if self.split:
            self.points = np.append(self.points, split_nodes(experiment.cells), axis=1)
        self.by_point = self.nodes_at(self.V, self.points)
        self._by_node = _point_of_each_node(self.by_point)

    def _build_spaces(self, noise_degree: int) -> None:
        square = fd.PeriodicUnitSquareMesh if self.periodic else fd.UnitSquareMesh
        self.mesh = mesh = square(self.experiment.cells, self.experiment.cells, comm=fd.COMM_SELF)
        if self.split:
            self.V = fd.VectorFunctionSpace(mesh, "CG", 2, variant="alfeld")
            self.Q = fd.FunctionSpace(mesh, "DG", 1, variant="alfeld")
            self._noise_space = fd.VectorFunctionSpace(
                mesh, "CG", noise_degree, variant="equispaced"
            )
            self.dx = fd.dx(degree=7)
        else:
            self.V = self._noise_space = fd.VectorFunctionSpace(mesh, "CG", 2)
            self.Q = fd.FunctionSpace(mesh, "CG", 1)
            self.dx = fd.dx(degree=5)
        self.W = self.V * self.Q

    def _whole_numbers(self, points: Array) -> Array:
        """Coordinates as whole numbers, which compare exactly. On the torus, 1 is 0."""
        count = FINEST_DIVISION * self.experiment.cells
        whole = np.rint(points * count).astype(int)
        return whole % count if self.periodic else whole

    def nodes_at(self, space: Any, points: Array) -> Array:
        """Firedrake's numbers for these nodes (2, node) of a space of vectors."""
        places = fd.Function(space).interpolate(fd.SpatialCoordinate(self.mesh)).dat.data_ro
        numbers = {(x, y): k for k, (x, y) in enumerate(self._whole_numbers(places).tolist())}
        return np.array([numbers[x, y] for x, y in self._whole_numbers(points).T.tolist()])

    def fill(self, function: Any, values: Array) -> None:
        """Give a velocity these values (component, point) at the `points`."""
        function.dat.data_wo[:] = values.reshape(2, -1).T[self._by_node]

    def mix(self, function: Any, increments: Array) -> Any:
        """Set a function of the noise's space to Σ g Δβ, and give it back."""
        mixed = (self._fields @ increments).reshape(2, -1)
        function.dat.data_wo[:] = mixed.T[self._by_noise_node]
        return function

    def noise_fields(self) -> list[Any]:
        """The pattern's fields g."""
        motions = self._fields.shape[1]
        return [self.mix(fd.Function(self._noise_space), one) for one in np.eye(motions)]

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

    def linear(self, u: Any, v: Any) -> Any:
        """τ(Lu, v), the equation's linear part: τμ(∇u, ∇v) + τα(u, v)."""
        return self.tau * self._linear.combine(inner(u, v), inner(grad(u), grad(v))) * self.dx

    def pointwise(self, function: Callable[..., Array], *arguments: Any) -> Any:
        """A NumPy function of some vector fields' values (component, point), for use in forms.

        A solver computes it anew before each residual, and leaves it out of the Jacobian.
        """
        if self.split:
            space = fd.VectorFunctionSpace(self.mesh, "DG", 3, variant="alfeld")
        else:
            element = fd.FiniteElement("Quadrature", "triangle", degree=5, quad_scheme="default")
            space = fd.VectorFunctionSpace(self.mesh, element)
        result, *values = (fd.Function(space) for _ in range(1 + len(arguments)))
        interpolations = [fd.interpolate(argument, space) for argument in arguments]

        def refresh() -> None:
            for interpolation, target in zip(interpolations, values, strict=True):
                fd.assemble(interpolation, tensor=target)
            result.dat.data_wo[:] = function(*(one.dat.data_ro.T for one in values)).T

        self._refreshers[result] = refresh
        return result

    def explicit_force(self) -> Any:
        """The σ of an additive or Itô noise."""
        return self.term.ufl_force(self, self.u)

    def noise(self, midpoint: Any, v: Any) -> Any:
        """N(w; v), at the midpoint (Stratonovich) or at the last reported velocity (Itô)."""
        return self.term.ufl(self, self.u if self.explicit_noise else midpoint, v)

    def incompressible(self, u: Any, pi: Any, v: Any, q: Any) -> Any:
        """−(π, div v) − (div u, q)."""
        return -(pi * div(v) + div(u) * q) * self.dx

    def coupled(self, terms: Callable[[Any, Any], Any], nonlinear: bool) -> UflSteps:
        """The step (u − uⁿ, v) + terms(u, v) − τ(p, div v) = 0 with (div u, q) = 0."""
        state = fd.Function(self.W)
        (u, p), (v, q) = fd.split(state), fd.TestFunctions(self.W)
        constraint = self.incompressible(u, self.tau * p, v, self.tau * q)
        solve = self.solver(self.mass(u - self.u, v) + terms(u, v) + constraint, state, nonlinear)

        def advance() -> None:
            velocity, pressure = state.subfunctions
            # An additive G is a better first guess, where it is in the velocity's space.
            if self.term.uses_velocity or self.split:
                velocity.assign(self.u)
            else:
                velocity.assign(self.u + self.G)
            solve()
            self.u.assign(velocity)
            self.p.assign(pressure)

        return UflSteps(lambda _midway: state.assign(0), advance)

    def solver(
        self, form: Any, unknown: Any, nonlinear: bool, constant: bool = False, still: bool = False
    ) -> Solve:
        """A function that solves form = 0 for the unknown, with the walls' values on a velocity.

        With `still`, those are zero. A `constant` matrix is factored once. Newton's method keeps
        one Jacobian for a whole step. Where that diverges, the step is tried again with a new
        Jacobian in each iteration and a line search.
        """
        space = unknown.function_space()
        walls = []
        if space in (self.V, self.W) and not self.periodic:
            velocity = self.V if space == self.V else self.W.sub(0)
            values = fd.Function(self.V) if still else self.walls
            walls.append(fd.DirichletBC(velocity, values, "on_boundary"))

        refreshers = [self._refreshers[f] for f in form.coefficients() if f in self._refreshers]

        def refresh(_state: Any) -> None:
            for one in refreshers:
                one()

        def build(options: dict[str, Any]) -> Any:
            problem = fd.NonlinearVariationalProblem(form, unknown, bcs=walls)
            return fd.NonlinearVariationalSolver(
                problem, solver_parameters=DIRECT | options, pre_function_callback=refresh
            )

        if not nonlinear:
            once = {"snes_lag_jacobian": -2, "snes_lag_jacobian_persists": True} if constant else {}
            return build({"snes_type": "ksponly"} | once).solve
        newton = {"snes_rtol": self.experiment.tolerance, "snes_stol": 1e-14, "snes_atol": 1e-15}
        quick = build(newton | {"snes_linesearch_type": "basic", "snes_lag_jacobian": 20})
        careful = build(newton | {"snes_linesearch_type": "bt", "snes_max_it": 100})
        guess = fd.Function(space)

        def solve() -> None:
            guess.assign(unknown)
            try:
                quick.solve()
            except fd.ConvergenceError:
                unknown.assign(guess)
                careful.solve()
                self.rescued += 1

        return solve
