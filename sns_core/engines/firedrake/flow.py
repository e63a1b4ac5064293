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


class Flow:
    """One model, with its solvers built."""

    def __init__(self, model: Model) -> None:
        self.model, self.s = model, UflContext(model)
        s, cells = self.s, model.experiment.cells
        linear = fd.FunctionSpace(s.mesh, "CG", 1)
        vertices = np.array(grid(cells + 1))
        self.by_vertex = s.nodes_at(fd.VectorFunctionSpace(s.mesh, "CG", 1), vertices)
        self.areas = fd.assemble((q := fd.TestFunction(linear)) * s.dx).dat.data_ro.copy()
        self.pressure, self.smooth = s.p, lambda: None
        if s.split:  # its pressure has jumps
            self.pressure = p = fd.Function(linear)
            self.smooth = s.solver(s.mass(p - s.p, q), p, nonlinear=False, constant=True)
        trial, test = fd.TrialFunction(s.V), fd.TestFunction(s.V)
        squares = [s.mass(trial, test)] + [s.mass(fd.curl(trial), fd.curl(test))] * s.periodic
        self.squares = [fd.assemble(form, mat_type="aij").petscmat for form in squares]
        x, y = s.points
        self.initial = self._projected(model.problem.initial_velocity(x, y))
        s.fill(s.walls, model.problem.wall_velocity(x, y, model.tau, np.zeros(1)))
        self.scheme = model.scheme().ufl(s)

    def _projected(self, values: Array | None) -> Any:
        s, state = self.s, fd.Function(self.s.W)
        if values is not None:
            s.fill(s.u, values)
            (u, p), (v, q) = fd.split(state), fd.TestFunctions(s.W)
            s.solver(s.mass(u - s.u, v) + s.incompressible(u, p, v, q), state, False)()
        return state.subfunctions[0]

    def _fields(self) -> Fields:
        s = self.s
        with s.u.dat.vec_ro as u:
            energy, *enstrophy = (np.array([u.dot(matrix @ u) / 2]) for matrix in self.squares)
        self.smooth()
        p, nodes = self.pressure.dat.data_ro, (2 * s.experiment.cells + 1) ** 2
        velocity, split = np.split(s.u.dat.data_ro[s.by_point].T[..., None], [nodes], axis=1)
        pressure, more = (p - self.areas @ p)[self.by_vertex, None], split if s.split else None
        rescued = np.array([s.rescued])
        return Fields(velocity, pressure, energy, rescued, next(iter(enstrophy), None), more)

    def states(self, increments: Array, stored: Array | None) -> Iterator[Fields]:
        """The fields at time 0, or with a `stored` velocity, and after each step (step, mode)."""
        s, failed = self.s, stored is not None and not np.isfinite(stored).all()
        s.u.assign(self.initial)
        if stored is not None and not failed:
            s.fill(s.u, stored)
        s.p.assign(0)
        s.rescued = 0
        self.scheme.start(stored is not None)
        yield self._fields()
        for beta in increments:
            if not failed:
                s.mix(s.G, beta)
                s.dW.assign(beta[:1].sum())
                try:
                    self.scheme.advance()
                except fd.ConvergenceError:
                    failed = True
            fields = self._fields()
            failed = failed or not fields.energy[0] < BLOWN_UP
            if failed:
                fields.mark_failed(np.ones(1, bool))
            yield fields
