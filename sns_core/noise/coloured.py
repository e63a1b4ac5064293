"""Noise with a memory θ in time: each dβ becomes z dt, where θ dz = −z dt + dβ and z(0) = 0."""

import math

import numpy as np

from ..arrays import Array


def coloured(
    increments: Array, tau: float, theta: float, z: Array | float = 0.0
) -> tuple[Array, Array]:
    """∫z dt over each step, and the last z, for white Δβ (..., step, motion) and the first z.

    Both are exact on the Brownian path that is joined by straight lines. θ = 0 is white noise.
    """
    z = z + np.zeros(increments.shape[:-2] + increments.shape[-1:])
    if theta == 0:
        return increments, z
    forgotten = -math.expm1(-tau / theta)  # the share of its past that z loses in a step
    found = np.empty_like(increments)
    for n in range(increments.shape[-2]):
        change = (increments[..., n, :] / tau - z) * forgotten
        found[..., n, :] = increments[..., n, :] - theta * change
        z = z + change
    return found, z
