"""Squared errors of a batch of paths, against an exact solution or another discrete one."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..engines.base import Engine, Fields
from ..fem.operators import operators
from ..fem.space import grid, taylor_hood
from ..linalg.shared import SharedMatrix
from ..noise.brownian import coarsen
from ..problems.exact import ExactProblem

QUANTITIES = ("velocity", "velocity_gradient", "pressure", "pressure_integral")
FUNCTIONALS = ("energy", "pressure_integral")
ERROR_DEGREE = 6  # the square of an error that is cubic on each element


class Norms:
    """Squared L² norms on one mesh, and the bases at the points of a finer rule."""

    def __init__(self, cells: int) -> None:
        space, ops = taylor_hood(cells), operators(cells)
        self.velocity, self.velocity_gradient = ops.mass, ops.stiffness
        self.pressure = SharedMatrix(space.pressure_mass)
        self.pressure_gradient = SharedMatrix(space.pressure_stiffness)
        rule = space.quadrature(ERROR_DEGREE)
        self.x, self.y, self.weights = rule.x[:, None], rule.y[:, None], rule.weights
        self.velocity_at = [SharedMatrix(part) for part in rule.velocity]
        self.pressure_at = SharedMatrix(rule.pressure.value)

    def of_values(self, values: Array) -> Array:
        """∫|f|² in each lane, for f at the rule's points."""
        values = values.reshape(-1, *values.shape[-2:])
        return np.einsum("q,cql,cql->l", self.weights, values, values)


norms = lru_cache(maxsize=8)(Norms)


def squared(matrix: SharedMatrix, field: Array) -> Array:
    """fᵀ A f in each lane."""
    return (field * (matrix @ field)).reshape(-1, field.shape[-1]).sum(axis=0)


@lru_cache(maxsize=16)
def _transfer(cells: int, finer: int) -> tuple[SharedMatrix, SharedMatrix]:
    space = taylor_hood(cells)
    velocity, pressure = (
        space.velocity_at(*grid(2 * finer + 1)),
        space.pressure_at(*grid(finer + 1)),
    )
    return SharedMatrix(velocity), SharedMatrix(pressure)


class Track:
    """One discretisation of a batch of paths, stepped along a fine grid of times."""

    def __init__(self, engine: Engine, fine_increments: Array) -> None:
        experiment = engine.model.experiment
        self.cells, self.tau = experiment.cells, engine.model.tau
        self.stride = fine_increments.shape[1] // experiment.steps
        self._states: Iterator[Fields] = engine.states(coarsen(fine_increments, experiment.steps))
        self.fields = next(self._states)
        self.integral = self.fields.pressure

    def move_to(self, n: int) -> None:
        """Take a step, if one ends at the fine time n."""
        if n and n % self.stride == 0:
            self.fields = next(self._states)
            self.integral = self.integral + self.tau * self.fields.pressure

    def on_mesh(self, cells: int) -> tuple[Array, Array, Array]:
        """u, p and P, interpolated on a mesh at least as fine."""
        u, p = self.fields.velocity, self.fields.pressure
        if cells == self.cells:
            return u, p, self.integral
        for_velocity, for_pressure = _transfer(self.cells, cells)
        return for_velocity @ u, for_pressure @ p, for_pressure @ self.integral

    def functionals(self) -> Array:
        """(functional, lane)."""
        size = np.sqrt(squared(norms(self.cells).pressure, self.integral))
        return np.array([self.fields.energy, size])


class Gap:
    """Between a track and another, at the times that both have."""

    def __init__(self, track: Track, other: Track, rough: bool) -> None:
        self.track, self.other, self.rough = track, other, rough
        self.stride = max(track.stride, other.stride)
        self._before: Array | float = 0.0

    def measure(self, _n: int) -> Array:
        """(quantity, lane). A rough pressure is compared through the difference quotient of P."""
        cells = max(self.track.cells, self.other.cells)
        u, p, integral = map(np.subtract, self.track.on_mesh(cells), self.other.on_mesh(cells))
        if self.rough:
            p = (integral - self._before) / max(self.track.tau, self.other.tau)
            self._before = integral
        on = norms(cells)
        pairs = (
            (on.velocity, u),
            (on.velocity_gradient, u),
            (on.pressure, p),
            (on.pressure, integral),
        )
        return np.array([squared(*pair) for pair in pairs])

    def functionals(self) -> Array:
        """The other track's, less this one's."""
        return self.other.functionals() - self.track.functionals()


class ExactSolution:
    """An exact solution along Brownian paths, at the points of each mesh's rule.

    Parameters
    ----------
    increments : (lane, step, mode)
        On a grid finer than any track's, on which P = ∫p is summed by the trapezoidal rule.
    """

    def __init__(self, problem: ExactProblem, increments: Array) -> None:
        self.problem = problem
        lanes, steps, _ = increments.shape
        self.t = np.linspace(0, problem.settings.end_time, steps + 1)
        self.w = np.vstack([np.zeros(lanes), increments.sum(axis=2).T.cumsum(axis=0)])
        self.weights = np.array(problem.pressure_weights(self.t[:, None], self.w))
        running = self.weights.cumsum(axis=1) - (self.weights + self.weights[:, :1]) / 2
        self.integrals = self.t[1] * running
        self.velocity = lru_cache(maxsize=1)(self._velocity)  # tracks ask in turn for the same one

    def _velocity(self, cells: int, n: int) -> tuple[Array, ...]:
        return self.problem.velocity(norms(cells).x, norms(cells).y, self.t[n], self.w[n])

    def pressures(self, cells: int, n: int, stride: int) -> tuple[Array, Array]:
        """p and P at the fine time n. A rough p is P's difference quotient over the last stride."""
        x, y = norms(cells).x, norms(cells).y
        shapes, rough = self.problem.pressure_shapes(x, y), self.problem.rough_pressure(x, y)

        def combined(weights: Array) -> Array:
            return np.sum([a * shape for a, shape in zip(weights, shapes, strict=True)], axis=0)

        integral = combined(self.integrals[:, n])
        if rough is None:
            return combined(self.weights[:, n]), integral
        before = max(n - stride, 0)
        change = (
            integral - combined(self.integrals[:, before]) + rough * (self.w[n] - self.w[before])
        )
        return change / self.t[stride], integral + rough * self.w[n]


class Error:
    """Between a track and the exact solution."""

    def __init__(self, track: Track, exact: ExactSolution) -> None:
        self.track, self.exact, self.stride = track, exact, track.stride

    def measure(self, n: int) -> Array:
        """(quantity, lane) at the fine time n."""
        track, on = self.track, norms(self.track.cells)
        pairs = zip(on.velocity_at, self.exact.velocity(track.cells, n), strict=True)
        u, dx, dy = (on.of_values(at @ track.fields.velocity - true) for at, true in pairs)
        p, integral = self.exact.pressures(track.cells, n, self.stride)
        p_error = on.of_values(on.pressure_at @ track.fields.pressure - p) * (n > 0)
        return np.array(
            [u, dx + dy, p_error, on.of_values(on.pressure_at @ track.integral - integral)]
        )

    def functionals(self) -> Array:
        """The exact solution's at the last time, less the track's."""
        cells, last = self.track.cells, len(self.exact.t) - 1
        energy = norms(cells).of_values(self.exact.velocity(cells, last)[0]) / 2
        size = np.sqrt(norms(cells).of_values(self.exact.pressures(cells, last, self.stride)[1]))
        return np.array(np.broadcast_arrays(energy, size)) - self.track.functionals()
