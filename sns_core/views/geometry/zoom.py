"""A square of the box, enlarged so that it fills a panel."""

import numpy as np
from scipy.interpolate import make_interp_spline

from ...arrays import Array
from .frames import Frames, SeriesFrames
from .streamlines import Streamlines

Zoom = tuple[float, float, float]  # the left edge, the bottom and the side of the square in view
WHOLE: Zoom = (0.0, 0.0, 1.0)


def on_panel(points: Array, zoom: Zoom) -> Array:
    """Where points (point, 2) of the box lie on a panel, whose sides run from 0 to 1."""
    left, bottom, side = zoom
    return (points - [left, bottom]) / side


def shows_top_wall(zoom: Zoom) -> bool:
    """Whether the square reaches the top of the box, to the three digits that a link holds."""
    _, bottom, side = zoom
    return bottom + side >= 0.999


def zoomed_frame(frames: Frames, snapshot: int, zoom: Zoom) -> tuple[Array, Streamlines]:
    """The colour field (y, x) in a square, and the whole box's streamlines `on_panel`."""
    values, lines = frames.frame(snapshot)
    if zoom == WHOLE:
        return values, lines
    left, bottom, side = zoom
    axis, pixels = frames.axis, frames.pixels
    x, y = np.minimum(left + side * axis, 1), np.minimum(bottom + side * axis, 1)
    if isinstance(frames, SeriesFrames):  # its layers along the walls can be thinner than a pixel
        # `colours` takes one axis for both directions, so it gets x and y end to end.
        values = frames.colours(frames.values[snapshot], np.append(x, y))[pixels:, :pixels]
    else:
        interpolation = make_interp_spline(axis, np.eye(pixels), k=1)
        values = interpolation(y) @ values @ interpolation(x).T
    arrows = np.column_stack([on_panel(lines.arrows[:, :2], zoom), lines.arrows[:, 2]])
    return values, Streamlines(on_panel(lines.main, zoom), on_panel(lines.eddies, zoom), arrows)
