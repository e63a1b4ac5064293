"""Exact solutions at the points of a quadrature rule, against which a study measures errors.

In every method, `on` holds the rule's points and weights, and `n` counts the steps of a fine grid
of times."""

from functools import lru_cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...discretisations.norms import Norms
from ...problems.exact import ExactProblem
from ...problems.own import OwnProblem

_SHIFT = 1e-5  # of central differences, which then err by about 1e-10


class ExactSolution:
    """An exact solution along Brownian paths, with its pressure p and P = ∫p dt.

    Parameters
    ----------
    increments : (lane, step, mode)
        On a grid of times finer than any level's, on which P is summed by the trapezoidal rule.
    """

    def __init__(self, problem: ExactProblem, increments: Array) -> None:
        self.problem = problem
        lanes, steps, _ = increments.shape
        self.t = np.linspace(0, problem.end_time, steps + 1)
        # The sum of the Brownian motions, (time, lane).
        self.w = np.vstack([np.zeros(lanes), increments.sum(axis=2).T.cumsum(axis=0)])
        self.path = problem.path(self.t, self.w)
        # p is a sum of fixed shapes. These are their weights (shape, time, lane), and P's below.
        self.weights = np.array(problem.pressure_weights(self.t[:, None], self.path))
        running = self.weights.cumsum(axis=1) - (self.weights + self.weights[:, :1]) / 2
        self.integrals = self.t[1] * running
        # The levels of a study ask in turn for the velocity at the same time.
        self.velocity = lru_cache(maxsize=1)(self._velocity)

    def _velocity(self, on: Norms, n: int) -> tuple[Array, ...]:
        """u, ∂u/∂x and ∂u/∂y at the fine time n."""
        return self.problem.velocity(on.x, on.y, self.t[n], self.path[..., n, :])

    def pressures(self, on: Norms, n: int, stride: int) -> tuple[Array, Array]:
        """p and P at the fine time n.

        Where P has a rough part, a multiple of the Brownian motion, p has no value at a time. It
        is then P's difference quotient over the last `stride` fine steps.
        """
        shapes = self.problem.pressure_shapes(on.x, on.y)
        rough = self.problem.rough_pressure(on.x, on.y)

        def combined(weights: Array) -> Array:
            return np.sum([a * shape for a, shape in zip(weights, shapes, strict=True)], axis=0)

        integral = combined(self.integrals[:, n])
        if rough is None:
            return combined(self.weights[:, n]), integral
        before = max(n - stride, 0)
        smooth_change = integral - combined(self.integrals[:, before])
        change = smooth_change + rough * (self.w[n] - self.w[before])
        return change / self.t[stride], integral + rough * self.w[n]


class OwnSolution:
    """The solution of a user's problem, which has no noise. If it gives no pressure, p is NaN."""

    def __init__(self, problem: OwnProblem, steps: int) -> None:
        self.problem = problem
        self.t = np.linspace(0, problem.end_time, steps + 1)
        # For each rule: the fine time that was last asked for, and P at that time.
        self._summed: dict[Norms, tuple[int, Any]] = {}

    def velocity(self, on: Norms, n: int) -> tuple[Array, ...]:
        """u, ∂u/∂x and ∂u/∂y at the fine time n."""

        def at(dx: float, dy: float) -> Array:
            return self.problem.values("solution", on.x + dx, on.y + dy, self.t[n])[:2]

        h = _SHIFT
        return at(0, 0), (at(h, 0) - at(-h, 0)) / (2 * h), (at(0, h) - at(0, -h)) / (2 * h)

    def _pressure(self, on: Norms, t: float) -> Array:
        """The pressure at the time t, less its mean."""
        values = self.problem.values("solution", on.x, on.y, t)
        if len(values) < 3:
            return np.nan * on.x
        pressure = values[2]
        return pressure - on.weights @ pressure

    def pressures(self, on: Norms, n: int, _stride: int) -> tuple[Array, Array]:
        """p and P at the fine time n, which must not be earlier than in the last call.

        P grows by Simpson's rule over the time since that call.
        """
        before, integral = self._summed.get(on, (0, 0.0))
        start, end = self.t[before], self.t[n]
        first, middle, last = (self._pressure(on, t) for t in (start, (start + end) / 2, end))
        integral = integral + (end - start) * (first + 4 * middle + last) / 6
        self._summed[on] = n, integral
        return last, integral


def solution_of(problem: Any, increments: Array) -> ExactSolution | OwnSolution:
    """A problem's exact solution along the Brownian increments (lane, step, mode)."""
    if isinstance(problem, OwnProblem):
        return OwnSolution(problem, increments.shape[1])
    return ExactSolution(problem, increments)
