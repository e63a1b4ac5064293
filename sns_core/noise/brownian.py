"""Brownian increments that depend on the seed and the path's number alone."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array


def _one_path(
    seed: int, number: int, stretch: tuple[int, ...], steps: int, motions: int, end_time: float
) -> Array:
    """The increments (step, motion) of the path with this number, in one `stretch` of time."""

    def normal(level: int, count: int) -> Array:
        key = number, level, *stretch
        stream = np.random.PCG64(np.random.SeedSequence(seed, spawn_key=key))
        return np.random.Generator(stream).standard_normal((count, motions))

    count, levels = steps, 0
    while count % 2 == 0:
        count //= 2
        levels += 1
    increments = np.sqrt(end_time / count) * normal(0, count)
    for level in range(1, levels + 1):
        bridge = np.sqrt(end_time / count) / 2 * normal(level, count)
        count *= 2
        halves = increments / 2 + bridge, increments / 2 - bridge
        increments = np.stack(halves, axis=1).reshape(count, motions)
    return increments


def brownian_increments(
    seed: int,
    paths: Iterable[int],
    steps: int,
    motions: int,
    end_time: float,
    lap: int = 0,
    restarts: int = 0,
) -> Array:
    """Increments Δβ, shaped (path, step, motion). Doubling `steps` refines the same paths.

    With steps = odd · 2^levels, the odd number of steps is drawn first, and each level then halves
    every step by a Brownian bridge, from a random stream of its own. Each `lap` of an extended run
    goes on from the one before, for the same time again. A run that starts from another has one of
    the `restarts` more, and so is independent of it.
    """
    stretch: tuple[int, ...] = (lap,) if lap else ()
    if restarts:
        stretch = lap, restarts
    return np.stack(
        [_one_path(seed, number, stretch, steps, motions, end_time) for number in paths]
    )


def coarsen(increments: Array, steps: int) -> Array:
    """Increments (path, step, motion), summed to a number of `steps` that divides theirs."""
    paths, fine, motions = increments.shape
    return increments.reshape(paths, steps, fine // steps, motions).sum(axis=2)


def first_motion(increments: Array) -> Array:
    """(path,): what the first Brownian motion gains over Δβ (path, step, motion); 0 without any."""
    return increments[:, :, :1].sum(axis=(1, 2))
