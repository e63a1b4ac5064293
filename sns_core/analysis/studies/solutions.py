"""Exact solutions at the points of a rule, as errors need them."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...discretisations.norms import Norms
from ...problems.exact import ExactProblem
from ...problems.own import OwnProblem

_SHIFT = 1e-5  # of central differences, which then err by about 1e-10


class ExactSolution:
    """An exact solution along Brownian paths, at the points of each track's rule.

    Parameters
    ----------
    increments : (lane, step, mode)
        On a grid finer than any track's, on which P = ∫p is summed by the trapezoidal rule.
    """

    def __init__(self, problem: ExactProblem, increments: Array) -> None:
        self.problem = problem
        lanes, steps, _ = increments.shape
        self.t = np.linspace(0, problem.end_time, steps + 1)
        self.w = np.vstack([np.zeros(lanes), increments.sum(axis=2).T.cumsum(axis=0)])
        self.path = problem.path(self.t, self.w)
        self.weights = np.array(problem.pressure_weights(self.t[:, None], self.path))
        running = self.weights.cumsum(axis=1) - (self.weights + self.weights[:, :1]) / 2
        self.integrals = self.t[1] * running
        self.velocity = lru_cache(maxsize=1)(self._velocity)  # tracks ask in turn for the same one

    def _velocity(self, on: Norms, n: int) -> tuple[Array, ...]:
        return self.problem.velocity(on.x, on.y, self.t[n], self.path[..., n, :])

    def pressures(self, on: Norms, n: int, stride: int) -> tuple[Array, Array]:
        """p and P at the fine time n. A rough p is P's difference quotient over the last stride."""
        x, y = on.x, on.y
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


class OwnSolution:
    """A user's solution, which has no noise. Without a pressure, that is NaN."""

    def __init__(self, problem: OwnProblem, steps: int) -> None:
        self.problem, self.t = problem, np.linspace(0, problem.end_time, steps + 1)
        self._summed: dict[Norms, tuple[int, Any]] = {}

    def velocity(self, on: Norms, n: int) -> tuple[Array, ...]:
        """u, ∂u/∂x and ∂u/∂y at the fine time n."""

        def at(dx: float, dy: float) -> Array:
            return self.problem.values("solution", on.x + dx, on.y + dy, self.t[n])[:2]

        h = _SHIFT
        return at(0, 0), (at(h, 0) - at(-h, 0)) / (2 * h), (at(0, h) - at(0, -h)) / (2 * h)

    def _pressure(self, on: Norms, t: float) -> Array:
        values = self.problem.values("solution", on.x, on.y, t)
        return values[2] - on.weights @ values[2] if len(values) == 3 else np.nan * on.x

    def pressures(self, on: Norms, n: int, _stride: int) -> tuple[Array, Array]:
        """p, and P by Simpson's rule since the time last asked for, which must not be later."""
        before, integral = self._summed.get(on, (0, 0.0))
        start, end = self.t[before], self.t[n]
        first, middle, last = (self._pressure(on, t) for t in (start, (start + end) / 2, end))
        self._summed[on] = n, integral + (end - start) * (first + 4 * middle + last) / 6
        return last, self._summed[on][1]


def solution_of(problem: Any, increments: Array) -> ExactSolution | OwnSolution:
    """Along these Brownian paths (lane, step, mode)."""
    if isinstance(problem, OwnProblem):
        return OwnSolution(problem, increments.shape[1])
    return ExactSolution(problem, increments)
