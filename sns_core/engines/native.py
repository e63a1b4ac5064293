"""The native engine: one path in each SIMD lane."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..fem.forms import UNKNOWN, Form, mass, source
from ..fem.operators import operators
from ..fem.solver import Solver
from ..linalg.lanes import lane_count, zeros
from ..noise.nodal_pattern import NodalPattern
from ..schemes import State, Step
from .base import BLOWN_UP, Engine, Fields, Start
from .model import Model


class NativeEngine(Engine):
    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.ops = operators(model.experiment.cells, model.series.periodic)
        self.modes = NodalPattern(self.ops, model.fields)
        self.lanes = self.batch_size()

    @classmethod
    def batch_size(cls) -> int:
        return lane_count()

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        model = self.model
        solver = Solver(self.ops, self.lanes, model.experiment.tolerance, model.noise.old_factors)
        # Spare lanes repeat the last path, and so ask for no correction that it does not need.
        paths = np.minimum(np.arange(self.lanes), len(increments) - 1)
        scheme, by_lane, first = model.scheme(), increments[paths], start.step if start else 0
        w = start.w[paths] if start else np.zeros(self.lanes)
        state = self._start(solver, start.flow[paths] if start else None)
        if start:
            with np.errstate(all="ignore"):
                still = np.zeros((model.motions, self.lanes))
                memory = scheme.memory(self._step(solver, state, first * model.tau, w, still))
            state = state._replace(memory=memory)
        yield self._fields(state, solver)
        for n, beta in enumerate(np.ascontiguousarray(by_lane.transpose(1, 2, 0)), start=first + 1):
            w = w + beta[0] if model.random else w
            with np.errstate(all="ignore"):  # a path that blows up is reported as failed
                state = scheme.advance(self._step(solver, state, n * model.tau, w, beta))
                fields = self._fields(state, solver)
            yield fields

    def _walls(self, t: float, w: Array) -> Array:
        space = self.ops.space
        x, y = space.x[space.wall, None], space.y[space.wall, None]
        return self.model.problem.wall_velocity(x, y, t, w)

    def _start(self, solver: Solver, stored: Array | None) -> State:
        space = self.ops.space
        velocity = zeros((2, space.nodes, self.lanes))
        if stored is not None:
            velocity[:] = np.moveaxis(stored, 0, -1).reshape(velocity.shape)
        elif (given := self.model.problem.initial_velocity(space.x, space.y)) is not None:
            velocity[:] = given[..., None]
            walls = self._walls(0.0, np.zeros(self.lanes))
            velocity, _ = solver.solve(mass(UNKNOWN - velocity), velocity, walls, True)
        return State(velocity, zeros((space.vertices, self.lanes)))

    def _step(self, solver: Solver, state: State, t: float, w: Array, beta: Array) -> Step:
        model, rule = self.model, self.ops.space.rule
        f = model.problem.forcing(rule.x[:, None], rule.y[:, None], t, w)
        return Step(
            solver,
            state,
            tau=model.tau,
            viscosity=model.experiment.viscosity,
            advects=model.experiment.equation == "navier_stokes",
            forcing=Form() if f is None else source(f),
            walls=self._walls(t, w),
            noise=model.noise,
            kick=self.modes.kick(beta),
            modes=self.modes,
            ito=model.experiment.calculus == "ito",
        )

    def _fields(self, state: State, solver: Solver) -> Fields:
        space = self.ops.space
        shapes = (2, space.nodes, self.lanes), (space.vertices, self.lanes)
        if not isinstance(state, State) or tuple(map(np.shape, state[:2])) != shapes:
            raise ValueError(
                f"scheme={self.model.scheme.name!r} must return State(velocity, pressure), "
                "shaped like step.velocity and step.pressure"
            )
        energy = np.einsum("cnl,cnl->l", state.velocity, self.ops.mass @ state.velocity) / 2
        fields = Fields(state.velocity, state.pressure, energy, solver.rescued.copy())
        if space.periodic:
            u = state.velocity.reshape(-1, self.lanes)
            fields = fields._replace(enstrophy=np.einsum("nl,nl->l", u, self.ops.curls @ u) / 2)
        if (failed := ~(energy < BLOWN_UP)).any():
            fields.mark_failed(failed)
        return fields
