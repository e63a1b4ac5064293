"""Kernel estimates of the density of (u, v), which also hold for singular data."""

from typing import NamedTuple

import contourpy
import numpy as np
from scipy.ndimage import map_coordinates

from ...arrays import Array

PROBABILITIES = (0.9, 0.5)
MOST_POINTS = 4000  # the rest are thinned out
GRID = 64
_NONE = np.empty((0, 2))


class Density(NamedTuple):
    """Every curve is (point, 2). What the data have no density for is empty."""

    rings: dict[float, list[Array]]  # by the probability that they enclose
    dots: Array  # the data themselves, where they lie on a point or a line
    u: Array  # (u, density)
    v: Array  # (v, density)


def _varies(values: Array) -> bool:
    return len(values) > 1 and values.std() > 1e-6 * abs(values).max(initial=1e-6)


def _kernels(values: Array, width: float, kind: type = float) -> tuple[Array, Array]:
    """An axis that holds nearly all the data, and each value's bell of height 1 (axis, value)."""
    low, high = np.percentile(values, [0.5, 99.5])
    axis = np.linspace(low - 3 * width, high + 3 * width, GRID)
    along, at = (((x - low) / width).astype(kind) for x in (axis, values))
    return axis, np.exp(np.maximum(-0.5 * (along[:, None] - at) ** 2, -40))  # no subnormals


def _marginal(values: Array, count: float) -> Array:
    if not _varies(values):
        return _NONE
    width = values.std(ddof=1) * count**-0.2  # Scott's rule
    axis, kernels = _kernels(values, width)
    return np.column_stack([axis, kernels.mean(axis=1) / (width * np.sqrt(2 * np.pi))])


def _rings(points: Array, count: float) -> dict[float, list[Array]]:
    """Where the data's covariance is the identity, the estimate is one matrix product.

    A ring's level is a quantile of the density that the other points have at each point. So the
    ring holds its share of new points, however much the kernels have smoothed.
    """
    centre, stretch, width = (
        points.mean(axis=0),
        np.linalg.cholesky(np.cov(points.T)),
        count ** (-1 / 6),
    )
    white = np.linalg.solve(stretch, (points - centre).T)
    (s, along_s), (t, along_t) = (_kernels(values, width, np.float32) for values in white)
    own = 1 / (2 * np.pi * width**2 * len(points))  # what a point adds at its own place
    joint = own * np.einsum("tn,sn->ts", along_t, along_s).astype(float)
    places = [(white[1] - t[0]) / (t[1] - t[0]), (white[0] - s[0]) / (s[1] - s[0])]
    of_others = map_coordinates(joint, places, order=1) - own
    contours = contourpy.contour_generator(s, t, joint, line_type="Separate")
    levels = np.maximum(np.quantile(of_others, 1 - np.array(PROBABILITIES)), own / 10)
    return {
        p: [np.asarray(line) @ stretch.T + centre for line in contours.lines(level)]
        for p, level in zip(PROBABILITIES, levels, strict=True)
    }


def density(points: Array, paths: int | None = None) -> Density:
    """The density of finite points (point, 2).

    Points pooled from fewer `paths` are not independent. They are smoothed as if there were only
    the geometric mean of the two numbers, so that one path's excursion makes no island.
    """
    count = np.sqrt(len(points) * min(paths or len(points), len(points)))
    if len(points) > MOST_POINTS:
        points = np.random.default_rng(0).permutation(points)[:MOST_POINTS]
    u, v = (_marginal(values, count) for values in points.astype(float).T)
    if not (len(u) and len(v)) or abs(np.corrcoef(points.T)[0, 1]) > 0.9995:
        return Density({}, np.unique(points, axis=0)[:200], u, v)
    return Density(_rings(points.astype(float), count), _NONE, u, v)
