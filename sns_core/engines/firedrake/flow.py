"""Runs a UFL scheme along a path, and translates between Firedrake's numbering and the grids."""

from collections.abc import Iterator
from typing import Any

import firedrake as fd
import numpy as np

from ...arrays import Array
from ...fem.space import grid
from ..base import BLOWN_UP, Fields
from ..model import Model
from .forms import Setting, dx


class Flow:
    """One model, with its solvers built."""

    def __init__(self, model: Model) -> None:
        self.model, self.s = model, Setting(model)
        s, cells = self.s, model.experiment.cells
        self.by_node, self.by_vertex = np.argsort(s.nodes), np.argsort(s.grid_numbers(1))
        self.areas = fd.assemble(fd.TestFunction(s.Q) * dx).dat.data_ro.copy()
        trial, test = fd.TrialFunction(s.V), fd.TestFunction(s.V)
        self.mass = fd.assemble(fd.inner(trial, test) * dx, mat_type="aij").petscmat
        x, y = grid(2 * cells + 1)
        self.initial = self._projected(model.problem.initial_velocity(x, y))
        s.fill(s.walls, model.problem.wall_velocity(x, y, model.tau, np.zeros(1)))
        self.scheme = model.scheme().ufl(s)

    def _projected(self, values: Array | None) -> Any:
        s, state = self.s, fd.Function(self.s.W)
        if values is not None:
            s.fill(s.u, values)
            (u, p), (v, q) = fd.split(state), fd.TestFunctions(s.W)
            s.solver(fd.inner(u - s.u, v) * dx + s.incompressible(u, p, v, q), state, False)()
        return state.subfunctions[0]

    def _fields(self) -> Fields:
        s = self.s
        with s.u.dat.vec_ro as u:
            energy = u.dot(self.mass @ u) / 2
        p = s.p.dat.data_ro
        velocity, pressure = s.u.dat.data_ro[self.by_node].T, (p - self.areas @ p)[self.by_vertex]
        return Fields(*(np.asarray(a)[..., None] for a in (velocity, pressure, energy, s.rescued)))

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
                s.fill(s.G, self.model.fields @ beta)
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
