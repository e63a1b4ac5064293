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


def rescue(
    newton: Newton, system: System, state: Array, start: Array, hard: Array, tolerance: float
) -> Array:
    """Solve the `hard` lanes of `state` in place, beginning at `start`. Gives those that fail."""
    ops, residual, active = newton.ops, newton.workspace.residual, hard.copy()
    state[:, hard] = start[:, hard]
    sigma = np.ones(len(hard))
    for _ in range(MOST_STEPS):
        before = state.copy()
        newton.factor(system, state, sigma)
        system.residual(state, residual)
        first, _ = newton.correct(system, state, active)
        system.residual(state, residual)
        ops.velocity(residual)[:] += sigma * (ops.mass @ ops.velocity(state - before))
        second, size = newton.correct(system, state, active)

        arrived = (np.maximum(first, second) <= tolerance * size) & np.isfinite(size)
        active &= ~(arrived & (sigma < 1e-3))
        ratio = np.where(arrived, 0.0, second / first)
        refused = active & ~(ratio < TOO_NONLINEAR)
        state[:, refused] = before[:, refused]
        relaxed = sigma * np.clip(np.sqrt(2 * ratio / TOO_NONLINEAR), 0.1, 1)
        sigma = np.where(refused, np.maximum(2 * sigma, 0.05), relaxed)
        if not (active & (sigma < 1e8)).any():
            break
    return active
