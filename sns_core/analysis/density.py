"""Kernel estimates of the density of (u, v), which also hold for singular data."""

from typing import NamedTuple

import numpy as np

from ..arrays import Array

PROBABILITIES = (0.9, 0.5)
MOST_POINTS = 1000  # of the joint estimate, whose cost grows with them; the rest are thinned out


class Density(NamedTuple):
    """`joint` is None where the data lie on a point or a line; a marginal, where they are equal."""

    u: Array
    v: Array
    joint: Array | None  # (v, u)
    levels: dict[float, float]  # probability: the density above which that much lies
    marginals: tuple[Array | None, Array | None]


def _varies(values: Array) -> bool:
    return len(values) > 1 and values.std() > 1e-6 * max(abs(values).max(), 1e-6)


def _marginal(values: Array, axis: Array) -> Array:
    width = values.std(ddof=1) * len(values) ** -0.2  # Scott's rule
    counts, edges = np.histogram(values, 256)
    offsets = (axis[:, None] - (edges[1:] + edges[:-1]) / 2) / width
    return np.exp(-(offsets**2) / 2) @ counts / (len(values) * width * np.sqrt(2 * np.pi))


def _joint(points: Array, u: Array, v: Array) -> Array:
    """What SciPy's gaussian_kde gives, in float32 and without BLAS: fast enough for every frame."""
    (a, _), (b, c) = np.linalg.cholesky(np.cov(points.T)) * len(points) ** (-1 / 6)
    s = (u[:, None] - points[:, 0]) / a
    t = ((v[:, None] - points[:, 1]) / c).astype(np.float32)[:, None] - (b / c * s).astype(
        np.float32
    )
    exponent = np.minimum(t * t + (s * s).astype(np.float32), 160)  # no slow subnormals
    return np.exp(-exponent / 2).mean(axis=-1, dtype=float) / (2 * np.pi * a * c)


def density(points: Array, size: int = 48) -> Density:
    """The density of finite points (point, 2), on a square grid that holds nearly all of it."""
    margin = 2.5 * points.std(axis=0) * len(points) ** (-1 / 6)
    low, high = np.percentile(points, [1, 99], axis=0)
    u, v = np.linspace(low - margin, high + margin, size).T
    first, second = (
        _marginal(values, axis) if _varies(values) else None
        for values, axis in zip(points.T, (u, v), strict=True)
    )
    if first is None or second is None or abs(np.corrcoef(points.T)[0, 1]) > 0.9995:
        return Density(u, v, None, {}, (first, second))
    joint = _joint(np.random.default_rng(0).permutation(points)[:MOST_POINTS], u, v)
    falling = np.sort(joint, axis=None)[::-1]
    inside = falling.cumsum() * (u[1] - u[0]) * (v[1] - v[0])
    levels = {p: float(np.interp(p, inside, falling)) for p in PROBABILITIES}
    return Density(u, v, joint, levels, (first, second))
