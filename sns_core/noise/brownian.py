"""Brownian increments that depend on the seed and the path's number alone."""

from collections.abc import Iterable

import numpy as np

from ..arrays import Array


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
    numbers = list(paths)

    def normal(level: int, count: int) -> Array:
        draws = np.empty((len(numbers), count, motions))
        for number, of_path in zip(numbers, draws, strict=True):
            stream = np.random.PCG64(
                np.random.SeedSequence(seed, spawn_key=(number, level, *stretch))
            )
            np.random.Generator(stream).standard_normal(out=of_path)
        return draws

    count, levels = steps, 0
    while count % 2 == 0:
        count //= 2
        levels += 1
    increments = np.sqrt(end_time / count) * normal(0, count)
    for level in range(1, levels + 1):
        bridge = normal(level, count)
        bridge *= np.sqrt(end_time / count) / 2
        increments /= 2
        halves = np.empty((len(numbers), count, 2, motions))
        np.add(increments, bridge, out=halves[:, :, 0])
        np.subtract(increments, bridge, out=halves[:, :, 1])
        count *= 2
        increments = halves.reshape(len(numbers), count, motions)
    return increments


def coarsen(increments: Array, steps: int) -> Array:
    """Increments (path, step, motion), summed to a number of `steps` that divides theirs."""
    paths, fine, motions = increments.shape
    return increments.reshape(paths, steps, fine // steps, motions).sum(axis=2)


def first_motion(increments: Array) -> Array:
    """(path,): what the first Brownian motion gains over Δβ (path, step, motion); 0 without any."""
    return increments[:, :, :1].sum(axis=(1, 2))
