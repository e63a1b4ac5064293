"""An enlarged copy of a small density, in a corner of its chart."""

import math
from typing import NamedTuple

import numpy as np

from ....analysis.stats.density import Density
from ....arrays import Array
from ...geometry.streamlines import joined
from .styling import Label

Axes = list[tuple[float, float]]  # the ends of the u axis, and of the v axis
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])


def _round_values(low: float, high: float, least: int) -> list[tuple[float, str]]:
    """At least this many evenly spaced round values within an interval, each with its text."""
    widest = (high - low) / least
    power = math.floor(math.log10(widest))
    step = max((k for k in (2, 5) if k * 10.0**power <= widest), default=1) * 10.0**power
    values = [k * step for k in range(math.ceil(low / step), math.floor(high / step) + 1)]
    return [(value, f"{value:.{max(-power, 0)}f}".replace("-", "−")) for value in values]


class Inset(NamedTuple):
    """Where an inset lies, and how much it enlarges. Each array is a (u, v)."""

    factor: int
    middle: Array  # of the density
    centre: Array  # of the inset
    half_size: Array

    def background(self) -> Array:
        """The inset's corners (4, 2)."""
        return self.centre + self.half_size * _CORNERS

    def enlarged(self, points: Array) -> Array:
        """Where points (point, 2) lie in the inset."""
        return self.centre + self.factor * (points - self.middle)

    def covers(self, points: Array) -> Array:
        """(point,): which points (point, 2) of the chart lie within the inset."""
        return (abs(points - self.centre) < self.half_size).all(axis=1)

    def dots(self, points: Array) -> Array:
        """Where points (point, 2) lie in the inset, without those that fall outside it."""
        enlarged = self.enlarged(points)
        return enlarged[self.covers(enlarged)]

    def with_copy(self, line: Array) -> Array:
        """A line (point, 2) outside the inset and its enlarged copy inside, with NaN at gaps."""
        enlarged = self.enlarged(line)
        outside = np.where(self.covers(line)[:, None], np.nan, line)
        inside = np.where(self.covers(enlarged)[:, None], enlarged, np.nan)
        return joined([outside, inside])

    def factor_label(self) -> Label:
        """The factor, in the inset's corner that is furthest from the density itself."""
        outwards = np.sign(self.centre - self.middle)
        x, y = self.centre + outwards * self.half_size * [0.94, 0.72]
        return Label(x, y, f"×{self.factor}", "right" if outwards[0] > 0 else "left")

    def ticks(self) -> tuple[list[Array], list[Label]]:
        """The outlines (4, 2) of tick marks, and their labels, which give the true u and v.

        They stand on the two edges that face the middle of the chart, and away from the corner
        between those, where the density itself may lie. On the dashboard an inset can be as small
        as 45 × 30 pixels, which leaves room for one value of u and two of v.
        """
        inwards = np.sign(self.middle - self.centre)
        edge_x, edge_y = self.centre + inwards * self.half_size
        half_width, half_height = self.half_size
        u, v = self.middle
        u_reach, v_reach = self.half_size / self.factor  # from the inset's middle to its edges

        value, text = _round_values(u - 0.3 * u_reach, u + 0.3 * u_reach, least=1)[0]
        x, _ = self.enlarged(np.array([value, v]))
        marks = [[x, edge_y] + self.half_size * [0.015, 0.06] * _CORNERS]
        labels = [Label(x, edge_y + 0.3 * inwards[1] * half_height, text)]

        low, high = np.sort(v + inwards[1] * v_reach * np.array([0.45, -0.75]))
        values = _round_values(low, high, least=4)
        x = edge_x + 0.12 * inwards[0] * half_width
        for value, text in (values[0], values[-1]):
            _, y = self.enlarged(np.array([u, value]))
            marks.append([edge_x, y] + self.half_size * [0.06, 0.015] * _CORNERS)
            labels.append(Label(x, y, text, "left" if inwards[0] > 0 else "right"))
        return marks, labels


def inset_of(density: Density, axes: Axes) -> Inset | None:
    """The inset for a density that is too small to read on these axes; else None."""
    if not density.rings.get(0.9):
        return None
    points = np.vstack(density.rings[0.9])
    low, high = np.transpose(axes)
    largest_factor = 0.42 / (np.ptp(points, axis=0) / (high - low)).max()
    round_factors = [digit * 10**power for power in range(7) for digit in (1, 2, 3, 5)]
    factor = max((k for k in round_factors if k <= largest_factor), default=0)
    if factor < 3:
        return None
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    far_corner = np.where(middle > (low + high) / 2, 0.25, 0.75)
    return Inset(factor, middle, low + far_corner * (high - low), 0.245 * (high - low))
