"""Kernel estimates of the density of (u, v), which also hold for singular data."""

from typing import NamedTuple

import contourpy
import numpy as np
from scipy.ndimage import map_coordinates

from ...arrays import Array
from ...comparisons.looks import Look

PROBABILITIES = (0.9, 0.5)  # that the rings enclose
MOST_POINTS = 4000  # the rest are thinned out
GRID = 64  # points along each axis of an estimate
_NO_POINTS = np.empty((0, 2))


class Density(NamedTuple):
    """An estimated density of (u, v), and its marginals.

    Every curve is (point, 2). Where the data have no such density, the curve is empty.
    """

    rings: dict[float, list[Array]]  # by the probability that they enclose
    dots: Array  # the data themselves, where they lie on a point or a line
    u: Array  # (u, density)
    v: Array  # (v, density)
    look: Look | None = None  # of the run, if it is a run's


def _varies(values: Array) -> bool:
    """Whether the values differ by more than rounding."""
    return len(values) > 1 and values.std() > 1e-6 * abs(values).max(initial=1e-6)


def _kernels(values: Array, width: float, dtype: type = float) -> tuple[Array, Array]:
    """An axis that holds nearly all the values, and on it a Gaussian of height 1 around each.

    The axis is (GRID,), and the Gaussians are (GRID, value).
    """
    low, high = np.percentile(values, [0.5, 99.5])
    axis = np.linspace(low - 3 * width, high + 3 * width, GRID)
    scaled_axis = ((axis - low) / width).astype(dtype)
    scaled_values = ((values - low) / width).astype(dtype)
    exponents = -0.5 * (scaled_axis[:, None] - scaled_values) ** 2
    return axis, np.exp(np.maximum(exponents, -40))  # subnormal numbers would be slow


def _marginal(values: Array, count: float) -> Array:
    """The density of one component as a curve (GRID, 2), smoothed as for `count` samples."""
    if not _varies(values):
        return _NO_POINTS
    width = values.std(ddof=1) * count**-0.2  # Scott's rule
    axis, kernels = _kernels(values, width)
    return np.column_stack([axis, kernels.mean(axis=1) / (width * np.sqrt(2 * np.pi))])


def _rings(points: Array, count: float) -> dict[float, list[Array]]:
    """The level sets of the joint density that enclose each of the PROBABILITIES.

    The estimate is made in coordinates (s, t) in which the points' covariance is the identity.
    There it is one matrix product.

    A ring's level is a quantile of the density that the other points have at each point. So the
    ring holds its share of new points, however much the kernels have smoothed.
    """
    centre = points.mean(axis=0)
    stretch = np.linalg.cholesky(np.cov(points.T))
    point_s, point_t = np.linalg.solve(stretch, (points - centre).T)
    width = count ** (-1 / 6)  # Scott's rule
    s, along_s = _kernels(point_s, width, np.float32)
    t, along_t = _kernels(point_t, width, np.float32)
    peak = 1 / (2 * np.pi * width**2 * len(points))  # what a point adds at its own place
    joint = peak * np.einsum("tn,sn->ts", along_t, along_s).astype(float)

    grid_indices = [(point_t - t[0]) / (t[1] - t[0]), (point_s - s[0]) / (s[1] - s[0])]
    of_others = map_coordinates(joint, grid_indices, order=1) - peak
    levels = np.maximum(np.quantile(of_others, 1 - np.array(PROBABILITIES)), peak / 10)
    contours = contourpy.contour_generator(s, t, joint, line_type="Separate")
    return {
        probability: [np.asarray(line) @ stretch.T + centre for line in contours.lines(level)]
        for probability, level in zip(PROBABILITIES, levels, strict=True)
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
    both_vary = len(u) > 0 and len(v) > 0
    on_a_point_or_line = not both_vary or abs(np.corrcoef(points.T)[0, 1]) > 0.9995
    if on_a_point_or_line:
        return Density({}, np.unique(points, axis=0)[:200], u, v)
    return Density(_rings(points.astype(float), count), _NO_POINTS, u, v)
