"""Brownian increments that depend on the seed and the path's number alone."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array


def brownian_increments(
    seed: int, paths: Iterable[int], steps: int, modes: int, end_time: float, lap: int = 0
) -> Array:
    """Increments Δβ, shaped (path, step, mode). Doubling `steps` refines the same paths.

    With steps = odd · 2^levels, the odd number of steps is drawn first, and each level then halves
    every step by a Brownian bridge, from a random stream of its own. Each `lap` goes on from the
    one before, for the same time again.
    """
    levels = (steps & -steps).bit_length() - 1

    def path(number: int) -> Array:
        def normal(level: int, count: int) -> Array:
            key = (number, level, lap) if lap else (number, level)
            stream = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))
            return np.random.Generator(stream).standard_normal((count, modes))

        count = steps >> levels
        increments = np.sqrt(end_time / count) * normal(0, count)
        for level in range(1, levels + 1):
            bridge = np.sqrt(end_time / count) / 2 * normal(level, count)
            count *= 2
            halves = increments / 2 + bridge, increments / 2 - bridge
            increments = np.stack(halves, axis=1).reshape(count, modes)
        return increments

    return np.stack([path(number) for number in paths])


def coarsen(increments: Array, steps: int) -> Array:
    """The same paths on `steps` steps, which must divide the number that they have."""
    paths, fine, modes = increments.shape
    return increments.reshape(paths, steps, fine // steps, modes).sum(axis=2)
