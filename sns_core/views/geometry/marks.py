"""Dashes and rings as plain lines, so that one element draws them with all solid lines."""

import numpy as np

from ...arrays import Array
from .streamlines import joined

DASH, GAP = 0.024, 0.018  # as shares of a panel's side


def dashed(points: Array) -> Array:
    """The dashes along some lines. Both are points (point, 2), with NaN after each line."""
    dashes: list[Array] = []
    for piece in np.split(points, np.flatnonzero(np.isnan(points[:, 0]))):
        line = piece[~np.isnan(piece[:, 0])]
        if len(line) < 2:
            continue
        along = np.append(0, np.hypot(*np.diff(line, axis=0).T).cumsum())
        starts = np.arange(0, along[-1], DASH + GAP)
        places = starts[:, None] + np.linspace(0, DASH, 3)  # (dash, point)
        x, y = (np.interp(places, along, coordinate) for coordinate in line.T)
        dashes += list(np.stack([x, y], axis=-1))
    return joined(dashes)


def ring(centre: Array, radius: float) -> Array:
    """The points (point, 2) of a circle."""
    turn = np.linspace(0, 2 * np.pi, 25)
    return centre + radius * np.column_stack([np.cos(turn), np.sin(turn)])
