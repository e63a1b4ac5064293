"""Streamlines as level sets of the stream function, with arrows and the weak corner eddies."""

from functools import lru_cache
from typing import Any, NamedTuple

import contourpy
import numpy as np
from scipy.interpolate import make_interp_spline

from ...arrays import Array
from ...fem.derived_fields import cells_of, stream_values
from ...fem.space import grid, taylor_hood

PIXELS = 97
AXIS = np.linspace(0, 1, PIXELS)
MAIN_LEVELS = np.array([0.04, 0.16, 0.31, 0.46, 0.61, 0.76, 0.89, 0.975])  # of the largest |ψ|
EDDY_LEVELS = np.array([0.006, 0.1, 0.4, 0.8])  # of the largest |ψ| of the weaker sign


class Streamlines(NamedTuple):
    """Lines are (point, 2), separated by NaN."""

    main: Array
    eddies: Array
    arrows: Array  # (arrow, 3): x, y, and the flow's angle


NO_LINES = Streamlines(np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 3)))


@lru_cache(maxsize=16)
def _to_pixels(side: int, quadratic: bool) -> Any:
    if quadratic:
        return taylor_hood(cells_of(side)).velocity_at(*grid(PIXELS))
    return taylor_hood(side - 1).pressure_at(*grid(PIXELS))


@lru_cache(maxsize=16)
def _spline_to_pixels(side: int) -> Array:
    """Cubic interpolation along one axis. Level sets of the P2 field itself have kinks."""
    return make_interp_spline(np.linspace(0, 1, side), np.eye(side))(AXIS)


def pixels(values: Array, quadratic: bool = True) -> Array:
    """A P2 (or else P1) field (y, x), evaluated on a fine grid."""
    return (_to_pixels(len(values), quadratic) @ values.ravel()).reshape(PIXELS, PIXELS)


def joined(lines: Any) -> Array:
    """Lines as one array, separated by NaN."""
    gap = np.full((1, 2), np.nan)
    return np.vstack([np.empty((0, 2)), *(part for line in lines for part in (line, gap))])


def stream_pixels(velocity: Array, periodic: bool = False) -> Array:
    """The stream function of a finite-element velocity (component, y, x), on the fine grid."""
    spline = _spline_to_pixels(velocity.shape[-1])
    psi = stream_values(velocity, periodic)
    return np.einsum("ik,jk->ij", np.einsum("il,lk->ik", spline, psi), spline)


def streamlines(psi: Array, ripple: float = 0) -> Streamlines:
    """Of a stream function on the fine grid. Levels within `ripple` of 0 are left out."""
    if not np.isfinite(psi).all() or abs(psi).max() < 1e-13:
        return NO_LINES
    low, high = psi.min(), psi.max()
    weak, strong = sorted((low, high), key=abs)
    contours = contourpy.contour_generator(AXIS, AXIS, psi, line_type="Separate")

    def lines(levels: Array, shortest: int) -> list[Any]:
        levels = levels[(low < levels) & (levels < high) & (abs(levels) > ripple)]
        found = (line for level in levels for line in contours.lines(level))
        return [line for line in found if len(line) > shortest]

    main = lines(np.append(MAIN_LEVELS, -MAIN_LEVELS) * strong, 6)
    has_eddies = 1e-6 * abs(strong) < abs(weak) < MAIN_LEVELS[1] * abs(strong)
    eddies = lines(EDDY_LEVELS * weak, 11) if has_eddies else []

    marked = []
    for k, line in enumerate(main + eddies):
        count = (len(line) > 30) + len(line) // 165
        spots = (np.arange(count) / max(count, 1) + 0.382 * k + 0.1) % 1  # spread over the lines
        marked.append(line[(spots * (len(line) - 1)).astype(int)])
    points = np.vstack([np.empty((0, 2)), *marked])
    column, row = np.rint(points.T * (PIXELS - 1)).astype(int)
    dy, dx = np.gradient(psi)
    angles = np.arctan2(-dx[row, column], dy[row, column])
    return Streamlines(joined(main), joined(eddies), np.column_stack([points, angles]))
