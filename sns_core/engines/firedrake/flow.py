"""Runs a UFL scheme along a path, and translates between Firedrake's numbering and the grids."""

from collections.abc import Iterator
from typing import Any

import firedrake as fd
import numpy as np

from ...arrays import Array
from ...fem.space import grid
from ..base import BLOWN_UP, Fields
from ..model import Model
from .forms import UflContext


def _matrix(form: Any) -> Any:
    return fd.assemble(form, mat_type="aij").petscmat


class FiredrakeFlow:
    """One model, with its solvers built."""

    def __init__(self, model: Model) -> None:
        self.s = s = UflContext(model)
        self._set_up_pressure()
        trial, test = fd.TrialFunction(s.V), fd.TestFunction(s.V)
        self._mass = _matrix(s.mass(trial, test))
        self._curls = _matrix(s.mass(fd.curl(trial), fd.curl(test))) if s.periodic else None
        x, y = s.points
        given = model.problem.initial_velocity(x, y)
        if model.experiment.nudge:
            given = model.nudge(x, y) + (0 if given is None else given)
        self._initial = self._projected(given)
        s.fill(s.walls, model.problem.wall_velocity(x, y, model.tau, np.zeros(1)))
        self._steps = model.scheme().ufl(s)

    def _set_up_pressure(self) -> None:
        """Prepare to report the pressure at the vertices. One with jumps is projected first."""
        s = self.s
        linear = fd.FunctionSpace(s.mesh, "CG", 1)
        q = fd.TestFunction(linear)
        vertices = np.array(grid(s.experiment.cells + 1))
        self._by_vertex = s.nodes_at(fd.VectorFunctionSpace(s.mesh, "CG", 1), vertices)
        self._areas = fd.assemble(q * s.dx).dat.data_ro.copy()
        self._pressure = s.p
        if s.split:
            self._pressure = p = fd.Function(linear)
            self._project_pressure = s.solver(s.mass(p - s.p, q), p, nonlinear=False, constant=True)

    def _projected(self, values: Array | None) -> Any:
        """The divergence-free velocity nearest to values at the `points`, or rest for None."""
        s, state = self.s, fd.Function(self.s.W)
        if values is not None:
            s.fill(s.u, values)
            (u, p), (v, q) = fd.split(state), fd.TestFunctions(s.W)
            s.solver(s.mass(u - s.u, v) + s.incompressible(u, p, v, q), state, False)()
        return state.subfunctions[0]

    def _half_square(self, matrix: Any) -> Array:
        """(1,): half of a matrix's quadratic form at the present velocity."""
        with self.s.u.dat.vec_ro as u:
            return np.array([u.dot(matrix @ u) / 2])

    def _fields(self) -> Fields:
        """The present state, in the numbering of the grids."""
        s = self.s
        if s.split:
            self._project_pressure()
        p = self._pressure.dat.data_ro
        velocity = s.u.dat.data_ro[s.by_point].T[..., None]
        on_grid = (2 * s.experiment.cells + 1) ** 2
        return Fields(
            flow=velocity[:, :on_grid],
            pressure=(p - self._areas @ p)[self._by_vertex, None],
            energy=self._half_square(self._mass),
            rescued=np.array([s.rescued]),
            enstrophy=self._half_square(self._curls) if s.periodic else None,
            split=velocity[:, on_grid:] if s.split else None,
        )

    def states(self, increments: Array, stored: Array | None, resumes: bool) -> Iterator[Fields]:
        """The fields at time 0 or of a `stored` velocity, and after each Δβ (step, motion).

        Unless the path `resumes` there, a stored velocity is its start, and is projected.
        """
        s = self.s
        failed = stored is not None and not np.isfinite(stored).all()
        s.u.assign(self._initial)
        if stored is not None and not failed:
            if resumes:
                s.fill(s.u, stored)
            else:
                s.u.assign(self._projected(stored))
        s.p.assign(0)
        s.rescued = 0
        self._steps.start(resumes)
        first = self._fields()
        if failed:
            first.mark_failed(np.ones(1, bool))
        yield first
        for beta in increments:
            if not failed:
                s.mix(s.G, beta)
                s.dW.assign(beta[:1].sum())
                try:
                    self._steps.advance()
                except fd.ConvergenceError:
                    failed = True
            fields = self._fields()
            failed = failed or not fields.energy[0] < BLOWN_UP
            if failed:
                fields.mark_failed(np.ones(1, bool))
            yield fields
