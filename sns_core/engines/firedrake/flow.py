"""Runs a UFL scheme along a path, one step at a time."""

from typing import Any

import firedrake as fd
import numpy as np

from ...arrays import Array
from ...observables.budget import COMPUTED_TERMS
from ..base import BLOWN_UP, Fields
from ..model import Model
from .forms import UflContext
from .work import FiredrakeWork


def _matrix(form: Any) -> Any:
    return fd.assemble(form, mat_type="aij").petscmat


class FiredrakeFlow:
    """One model, with its solvers built. Velocities come and go as (component, point)."""

    def __init__(self, model: Model) -> None:
        self.s = s = UflContext(model)
        self._budgets = model.budgets
        self._failed = False
        self._set_up_pressure()
        self._set_up_start()
        trial, test = fd.TrialFunction(s.V), fd.TestFunction(s.V)
        self._mass = _matrix(s.mass(trial, test))
        self._curls = _matrix(s.mass(fd.curl(trial), fd.curl(test))) if s.periodic else None
        self._steps = model.scheme().ufl(s)
        self._work = FiredrakeWork(model, s, self._steps) if model.budgets else None

    def _set_up_pressure(self) -> None:
        """Prepare to report the pressure at the vertices. One with jumps is projected first."""
        s = self.s
        self._pressure = s.p
        if s.split:
            linear = fd.FunctionSpace(s.mesh, "CG", 1)
            self._pressure = p = fd.Function(linear)
            form = s.mass(p - s.p, fd.TestFunction(linear))
            self._project_pressure = s.solver(form, p, nonlinear=False, constant=True)

    def _set_up_start(self) -> None:
        """Prepare to find the admissible velocity that is nearest to a given `_start`."""
        s = self.s
        self._start = fd.Function(s.stored_space)
        if s.equal_order:  # any velocity meets their constraint, with some pressure
            self._nearest = u = fd.Function(s.V)
            form = s.mass(u - self._start, fd.TestFunction(s.V))
        else:
            self._nearest = fd.Function(s.W)
            (u, p), (v, q) = fd.split(self._nearest), fd.TestFunctions(s.W)
            form = s.mass(u - self._start, v) + s.incompressible(u, p, v, q)
        self._project_start = s.solver(form, self._nearest, nonlinear=False, constant=True)

    def _half_square(self, matrix: Any) -> Array:
        """(1,): half of a matrix's quadratic form at the present velocity."""
        with self.s.u.dat.vec_ro as u:
            return np.array([u.dot(matrix @ u) / 2])

    def _fields(self) -> Fields:
        """The present state, in the numbering of the grids. NaN once the path has failed."""
        s = self.s
        if s.split and not self._failed:
            self._project_pressure()
        velocity = s.stored_values(s.u)[..., None]
        on_grid = (2 * s.cells + 1) ** 2
        fields = Fields(
            flow=velocity[:, :on_grid],
            pressure=self._pressure.dat.data_ro[s.node_of_vertex, None] - s.mean(s.p),
            energy=self._half_square(self._mass),
            rescued=np.array([s.rescued]),
            enstrophy=self._half_square(self._curls) if s.periodic else None,
            split=velocity[:, on_grid:] if s.split else None,
        )
        self._failed = self._failed or not fields.energy[0] < BLOWN_UP
        if self._failed:
            fields.mark_failed(np.ones(1, bool))
        return fields

    def forcing_points(self) -> Array:
        """(2, point): where `advance` takes the forcing; nowhere if there is none."""
        if self.s.f is None:
            return np.zeros((2, 0))
        return self.s.places(self.s.pointwise_space).clip(0, 1)

    def begin(self, velocity: Array | None, walls: Array, resumes: bool) -> Fields:
        """Begin a path at a velocity, or for None at rest. It is projected unless it `resumes`."""
        s = self.s
        self._failed = velocity is not None and not np.isfinite(velocity).all()
        s.rescued = 0
        for function in (s.u, s.p, self._pressure, self._nearest):
            function.assign(0)
        if self._failed:
            return self._fields()
        s.move_walls(walls)
        if velocity is not None and resumes:
            s.fill(s.u, velocity)
        elif velocity is not None:
            s.fill(self._start, velocity)
            self._project_start()
            s.u.assign(self._nearest.subfunctions[0])
        self._steps.start(resumes)
        return self._fields()

    def advance(self, beta: Array, walls: Array, forcing: Array | None) -> Fields:
        """The fields after a step with the Δβ (motion,), and the walls and forcing of its end."""
        s = self.s
        work = {quantity: np.full((1, len(COMPUTED_TERMS)), np.nan) for quantity in self._budgets}
        if not self._failed:
            s.mix(s.G, beta)
            s.dW.assign(beta[:1].sum())
            s.move_walls(walls)
            if s.f is not None and forcing is not None:
                s.f.dat.data_wo[:] = forcing.T
            try:
                if self._work:
                    work = self._work.of_next_step()
                else:
                    self._steps.advance()
            except fd.ConvergenceError:
                self._failed = True
        return self._fields()._replace(work=work)
