"""The fallback for steps on which Newton's method diverges: pseudo-transient continuation.

The solution of R(x) = 0 is sought as the resting point of M x' = −R(x), by implicit Euler steps
of length 1/σ in a fictitious time. Only the way there changes: what is accepted solves R(x) = 0.
"""

import numpy as np

from ..arrays import Array
from .newton import Newton
from .system import System

MOST_STEPS = 200
TOO_NONLINEAR = 0.9  # the ratio of a step's second correction to its first, at which it is refused
NEGLIGIBLE_SIGMA = 1e-3  # below this a step is Newton's own, so small corrections mean a solution
HOPELESS_SIGMA = 1e8  # above this a lane no longer moves


def rescue(
    newton: Newton, system: System, state: Array, start: Array, hard: Array, tolerance: float
) -> Array:
    """Solve the `hard` lanes of `state` in place, beginning at `start`. Gives those that fail."""
    ops, residual = newton.ops, newton.workspace.residual
    active = hard.copy()
    state[:, hard] = start[:, hard]
    sigma = np.ones(len(hard))
    for _ in range(MOST_STEPS):
        # An implicit Euler step, by two corrections of R(x) + σ M (x − before) = 0.
        before = state.copy()
        newton.factor(system, state, sigma)
        system.residual(state, residual)
        first, _ = newton.correct(system, state, active)
        system.residual(state, residual)
        ops.velocity(residual)[:] += sigma * (ops.mass @ ops.velocity(state - before))
        second, size = newton.correct(system, state, active)

        arrived = (np.maximum(first, second) <= tolerance * size) & np.isfinite(size)
        active &= ~(arrived & (sigma < NEGLIGIBLE_SIGMA))

        # A refused step is tried again at half the length. The others grow as their ratio allows.
        ratio = np.where(arrived, 0.0, second / first)
        refused = active & ~(ratio < TOO_NONLINEAR)  # a ratio of NaN is refused too
        state[:, refused] = before[:, refused]
        relaxed = sigma * np.clip(np.sqrt(2 * ratio / TOO_NONLINEAR), 0.1, 1)
        sigma = np.where(refused, np.maximum(2 * sigma, 0.05), relaxed)
        if not (active & (sigma < HOPELESS_SIGMA)).any():
            break
    return active
