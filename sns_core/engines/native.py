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
from .base import BLOWN_UP, INITIAL, Fields, Start, resumes
from .elements import ElementEngine
from .model import Model
from .native_work import NativeWork


class NativeEngine(ElementEngine):
    """Runs a scheme's `advance` on all lanes at once."""

    step_seconds = 0.7e-3

    def __init__(self, model: Model) -> None:
        super().__init__(model)
        self.ops = operators(model.experiment.cells, model.series.periodic)
        self.pattern = NodalPattern(self.ops, model.fields)
        self.lanes = self.batch_size()
        self._work = NativeWork(model, self.ops, self.lanes) if model.budgets else None

    @classmethod
    def batch_size(cls) -> int:
        return lane_count()

    def states(self, increments: Array, start: Start | None = None) -> Iterator[Fields]:
        model, scheme = self.model, self.model.scheme()
        solver = Solver(self.ops, self.lanes, model.experiment.tolerance, model.noise.old_factors)
        # Spare lanes repeat the last path, and so ask for no correction that it does not need.
        paths = np.minimum(np.arange(self.lanes), len(increments) - 1)
        if not resumes(start):
            first, w = 0, np.zeros(self.lanes)
            flows = np.moveaxis(start.stored[INITIAL][paths], 0, -1) if start else None
            with np.errstate(all="ignore"):  # a path of the start may have failed
                state = self._initial_state(solver, flows)
        else:
            first, w = start.step, start.w[paths]
            state = self._state_of(np.moveaxis(start.stored["velocity"][paths], 0, -1))
            no_increments = np.zeros((model.motions, self.lanes))
            with np.errstate(all="ignore"):
                step = self._step(solver, state, first * model.tau, w, no_increments)
                state = state._replace(memory=scheme.memory(step))
        yield self._fields(state, solver)

        by_step = np.ascontiguousarray(increments[paths].transpose(1, 2, 0))
        for n, beta in enumerate(by_step, start=first + 1):
            if model.random:
                w = w + beta[0]
            with np.errstate(all="ignore"):  # a path that blows up is reported as failed
                step = self._step(solver, state, n * model.tau, w, beta)
                state = scheme.advance(step)
                fields = self._fields(state, solver)
                if self._work:
                    fields = fields._replace(work=self._work(step, scheme.carried_velocity(step)))
            if model.linear.drag and step.linear_at is None:
                raise ValueError(
                    f"scheme={scheme.name!r} would leave the drag out: write step.linear(u) in "
                    "place of step.viscosity * viscous(u), or set drag=0"
                )
            yield fields

    def _walls(self, t: float, w: Array) -> Array:
        """(component, wall node, lane or 1): the walls' velocity at the time t."""
        space = self.ops.space
        x, y = space.x[space.wall, None], space.y[space.wall, None]
        return self.model.problem.wall_velocity(x, y, t, w)

    def _state_of(self, velocity: Array) -> State:
        """The state of a velocity (component, nodes in any shape, lane or 1), with no pressure."""
        space = self.ops.space
        aligned = zeros((2, space.nodes, self.lanes))
        aligned[:] = velocity.reshape(2, space.nodes, -1)
        return State(aligned, zeros((space.vertices, self.lanes)))

    def _initial_state(self, solver: Solver, flows: Array | None) -> State:
        """Rest; or these flows or the problem's start, projected on the divergence-free fields."""
        space, model = self.ops.space, self.model
        given = model.problem.initial_velocity(space.x, space.y) if flows is None else flows
        walls = self._walls(0.0, np.zeros(self.lanes))
        if given is None:  # the walls have not begun to move either
            state, walls = self._state_of(np.zeros((2, space.nodes))), 0 * walls
        else:
            state = self._state_of(given)
        if model.experiment.nudge and flows is None:
            state.velocity[:] += model.nudge(space.x, space.y)[..., None]
        elif given is None:
            return state
        projected, _ = solver.solve(mass(UNKNOWN - state.velocity), state.velocity, walls, True)
        return state._replace(velocity=projected)

    def _step(self, solver: Solver, state: State, t: float, w: Array, beta: Array) -> Step:
        """The step that ends at the time t with W = w, and has the Δβ (motion, lane)."""
        model, rule = self.model, self.ops.space.rule
        f = model.problem.forcing(rule.x[:, None], rule.y[:, None], t, w)
        return Step(
            solver,
            state,
            tau=model.tau,
            linear=model.linear,
            advects=model.advects,
            forcing=Form() if f is None else source(f),
            walls=self._walls(t, w),
            noise=model.noise,
            kick=self.pattern.kick(beta),
            pattern=self.pattern,
            explicit_noise=model.explicit_noise,
        )

    def _fields(self, state: State, solver: Solver) -> Fields:
        """What a scheme has returned, checked, and with its energy and enstrophy."""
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
        failed = ~(energy < BLOWN_UP)  # NaN too
        if failed.any():
            fields.mark_failed(failed)
        return fields
