"""Newton's method for a batch of paths: factor in float32, correct in float64.

Every decision is taken lane by lane, so a path's numbers never depend on its neighbours.
"""

import numpy as np

from ..arrays import Array
from ..linalg import multifrontal
from ..linalg.compiler import kernel
from ..linalg.lanes import Lanes, zeros
from ..linalg.simd import larger_size, splat, vectors, where
from . import kernels
from .operators import SCALAR, Operators
from .system import System

POOR_CONTRACTION = 0.35  # above this, a new factorisation costs less than the corrections it saves
MOST_CORRECTIONS = 40
STALE_AFTER = 5  # corrections in one solve, beyond which old factors are not used again
# The true contraction was at most this many times the measured ratio in 20,000 cavity steps. The
# first ratio flatters, since it follows a full Newton step; later, the worse of two is used.
FIRST_MARGIN, LATER_MARGIN = 30.0, 4.0
SOLVED, DIVERGED, GOING, SLOW = range(4)


@kernel
def _subtract(
    state: Array, delta: Array, active: Array, free: Array, velocities: int, lanes: Lanes
) -> Array:
    """state -= delta in the active lanes. Gives max|delta| and max|state| over the velocity."""
    x, d, flag = vectors(state, lanes), vectors(delta, lanes), vectors(active, lanes)[0]
    change, size = splat(x, 0.0), splat(x, 0.0)
    for i in range(len(free)):
        if free[i]:
            x[i] = where(flag, x[i] - d[i], x[i])
        if i < velocities:
            size = larger_size(size, x[i])
            if free[i]:
                change = larger_size(change, d[i])
    norms = np.empty((2, len(lanes)))
    vectors(norms, lanes)[0], vectors(norms, lanes)[1] = change, size
    return norms


@kernel
def _judge(norms: Array, history: Array, verdicts: Array, tolerance: float) -> int:
    """Update each lane's verdict and its history of (change, ratio). Gives the largest verdict."""
    worst = SOLVED
    for lane in range(len(verdicts)):
        if verdicts[lane] >= GOING:
            change, size = norms[0, lane], norms[1, lane]
            ratio, last_ratio = change / history[0, lane], history[1, lane]  # NaN at first
            left = change
            if ratio >= 0:
                bound = (
                    LATER_MARGIN * max(ratio, last_ratio)
                    if last_ratio >= 0
                    else FIRST_MARGIN * ratio
                )
                left *= min(bound, 0.9) / (1 - min(bound, 0.9))
            if left <= tolerance * size < np.inf:
                verdicts[lane] = SOLVED
            elif ratio > 2 or not size < np.inf:
                verdicts[lane] = DIVERGED
            else:
                verdicts[lane] = SLOW if ratio > POOR_CONTRACTION else GOING
            history[0, lane], history[1, lane] = change, np.nan if verdicts[lane] == SLOW else ratio
        worst = max(worst, verdicts[lane])
    return worst


class Newton:
    """The room and the factors for one kind of system (see `System.size`), for one thread."""

    def __init__(self, ops: Operators, size: int, lanes: int, compact: bool) -> None:
        self.ops, self.plan = ops, ops.plan(size)
        self.factors = multifrontal.allocate(self.plan, lanes, compact)
        self.residual = zeros((ops.unknowns, lanes))
        self.delta = zeros((ops.unknowns, lanes), np.float32)
        self.has_factors = self.factors_are_good = False

    def factor(self, system: System, state: Array, extra_mass: Array | float = 0.0) -> None:
        """Factor the Jacobian at `state`."""
        jacobian = system.jacobian(state, extra_mass)
        kernels.factor(self.ops.tables32, jacobian, self.plan, self.factors, system.lanes)
        self.has_factors = True

    def correct(self, system: System, state: Array, active: Array) -> Array:
        """Subtract J⁻¹ `self.residual` in the active lanes; give max|change| and max|velocity|."""
        self.delta[:] = self.residual
        for part in self.ops.velocity(self.delta) if system.size == SCALAR else [self.delta]:
            multifrontal.substitute(self.plan, self.factors, part, system.lanes)
        ops = self.ops
        return _subtract(state, self.delta, active * 1.0, ops.free, ops.velocities, system.lanes)

    def predict(self, system: System, state: Array, active: Array) -> None:
        """Improve a guess by two corrections with the factors that the last solve left.

        A Jacobian taken that much nearer to the solution saves about twice as many corrections.
        """
        guess, changes = state.copy(), []
        for _ in range(2):
            system.residual(state, self.residual)
            changes.append(self.correct(system, state, active)[0])
        if (worse := ~(changes[1] < changes[0])).any():
            state[:, worse] = guess[:, worse]

    def iterate(
        self, system: System, state: Array, active: Array, tolerance: float, reuse: bool = False
    ) -> Array:
        """Solve the active lanes in place, and say which of them diverged.

        A lane stops when the error that its contraction leaves, relative to its largest velocity,
        is below `tolerance`. With `reuse`, factors that served the last solve well are kept.
        """
        point = state.copy()
        if not (reuse and self.factors_are_good):
            self.factor(system, point)
        verdicts = np.where(active, GOING, SOLVED)
        history = np.full((2, len(active)), np.nan)
        for corrections in range(1, MOST_CORRECTIONS + 1):
            system.residual(state, self.residual)
            norms = self.correct(system, state, verdicts >= GOING)
            worst = _judge(norms, history, verdicts, tolerance)
            self.factors_are_good = corrections <= STALE_AFTER
            if worst < GOING:
                break
            if worst == SLOW:  # the other lanes keep their point, and so get the same factors again
                np.copyto(point, state, where=verdicts == SLOW)
                self.factor(system, point)
        return verdicts != SOLVED
