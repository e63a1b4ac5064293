"""Streamlines as level sets of the stream function, with arrows and the weak corner eddies."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import contourpy
import numpy as np
from scipy.interpolate import make_interp_spline

from ...arrays import Array
from ...fem.derived_fields import cells_of, stream_values
from ...fem.space import grid, taylor_hood
from .pixels import USUAL_PIXELS, pixels_for

MAIN_LEVELS = np.array([0.04, 0.16, 0.31, 0.46, 0.61, 0.76, 0.89, 0.975])  # of the largest |ψ|
EDDY_LEVELS = np.array([0.006, 0.1, 0.4, 0.8])  # of the largest |ψ| of the weaker sign
MOST_POINTS = 200  # on the main lines, for each pixel of a side; more would hide the colours


class Streamlines(NamedTuple):
    """The streamlines of one flow. `main` and `eddies` are (point, 2), with NaN between lines."""

    main: Array
    eddies: Array
    arrows: Array  # (arrow, 3): x, y, and the flow's angle


NO_LINES = Streamlines(np.empty((0, 2)), np.empty((0, 2)), np.empty((0, 3)))


@lru_cache(maxsize=16)
def _to_pixels(side: int, quadratic: bool) -> Any:
    """The sparse matrix that takes a P2 or P1 field on side × side nodes to the pixels."""
    if quadratic:
        return taylor_hood(cells_of(side)).velocity_at(*grid(pixels_for(cells_of(side))))
    return taylor_hood(side - 1).pressure_at(*grid(pixels_for(side - 1)))


@lru_cache(maxsize=16)
def _spline_to_pixels(side: int) -> Array:
    """The matrix (pixel, node) of cubic interpolation along one axis.

    Level sets of the P2 field itself would have kinks.
    """
    axis = np.linspace(0, 1, pixels_for(cells_of(side)))
    return make_interp_spline(np.linspace(0, 1, side), np.eye(side))(axis)


def on_pixels(values: Array, quadratic: bool = True) -> Array:
    """A field (y, x) of P2 elements, or of P1 if not `quadratic`, evaluated on the pixels."""
    flat = _to_pixels(len(values), quadratic) @ values.ravel()
    return flat.reshape(math.isqrt(len(flat)), -1)


def joined(lines: Any) -> Array:
    """Lines (point, 2) as one array (point, 2), with a row of NaN after each line."""
    parts = [np.empty((0, 2))]
    gap = np.full((1, 2), np.nan)
    for line in lines:
        parts += [line, gap]
    return np.vstack(parts)


def stream_pixels(velocity: Array, periodic: bool = False) -> Array:
    """The stream function of a finite-element velocity (component, y, x), on the pixels."""
    spline = _spline_to_pixels(velocity.shape[-1])
    psi = stream_values(velocity, periodic)
    return np.einsum("ik,jk->ij", np.einsum("il,lk->ik", spline, psi), spline)


def _arrows(psi: Array, lines: list[Array]) -> Array:
    """Arrows (arrow, 3) along the lines: none on a short line, and several on a long one."""
    places = [np.empty((0, 2))]
    for k, line in enumerate(lines):
        length = len(line) * (USUAL_PIXELS - 1) // (len(psi) - 1)  # in usual pixels
        if length <= 30:
            continue
        count = 1 + length // 165
        # Each line is shifted by the golden section, so that neighbours' arrows do not line up.
        shares = (np.arange(count) / count + 0.382 * k + 0.1) % 1
        places.append(line[(shares * (len(line) - 1)).astype(int)])
    points = np.vstack(places)
    column, row = np.rint(points.T * (len(psi) - 1)).astype(int)
    psi_y, psi_x = np.gradient(psi)
    angles = np.arctan2(-psi_x[row, column], psi_y[row, column])  # (u, v) = (∂ψ/∂y, −∂ψ/∂x)
    return np.column_stack([points, angles])


def streamlines(psi: Array, ripple: float = 0) -> Streamlines:
    """The streamlines of a stream function (y, x) on the pixels.

    Levels within `ripple` of 0 are left out, and so are all lines of a field too fine for them.
    """
    if not np.isfinite(psi).all() or abs(psi).max() < 1e-13:
        return NO_LINES
    low, high = psi.min(), psi.max()
    weak, strong = sorted((low, high), key=abs)
    axis = np.linspace(0, 1, len(psi))
    contours = contourpy.contour_generator(axis, axis, psi, line_type="Separate")

    def level_sets(levels: Array, longer_than: int) -> list[Any]:
        levels = levels[(low < levels) & (levels < high) & (abs(levels) > ripple)]
        found = (line for level in levels for line in contours.lines(level))
        return [line for line in found if len(line) > longer_than]

    main = level_sets(np.append(MAIN_LEVELS, -MAIN_LEVELS) * strong, longer_than=6)
    if sum(map(len, main)) > MOST_POINTS * len(psi):
        return NO_LINES
    # Eddies that turn against the main flow get levels of their own, if the main ones miss them.
    has_eddies = 1e-6 * abs(strong) < abs(weak) < MAIN_LEVELS[1] * abs(strong)
    eddies = level_sets(EDDY_LEVELS * weak, longer_than=11) if has_eddies else []
    return Streamlines(joined(main), joined(eddies), _arrows(psi, main + eddies))
