"""An enlarged copy of a small density, in a corner of its chart."""

import math
from typing import NamedTuple

import numpy as np

from ...analysis.stats.density import Density
from ...arrays import Array
from .styling import Label

Axes = list[tuple[float, float]]  # the ends of the u axis, and of the v axis
_CORNERS = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]])
LONGEST_PAIRED_LABEL = 5  # characters; beside a longer one there is no room for a second tick


def _round_values(low: float, high: float) -> list[tuple[float, str]]:
    """Two round values that are well apart within an interval, each with its text.

    It is one value if the texts are long.
    """
    power = math.floor(math.log10((high - low) / 4))
    step = max(k * 10.0**power for k in (1, 2, 5) if k * 10.0**power <= (high - low) / 3.99)
    values = [math.ceil(low / step) * step, math.floor(high / step) * step]
    texts = [f"{value:.{max(-power, 0)}f}".replace("-", "−") for value in values]
    pairs = list(zip(values, texts, strict=True))
    if max(map(len, texts)) > LONGEST_PAIRED_LABEL:
        return pairs[:1]
    return pairs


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

    def visible(self, points: Array) -> Array:
        """The points (point, 2) that lie within the inset once they are enlarged."""
        return points[(abs(self.factor * (points - self.middle)) < self.half_size).all(axis=1)]

    def factor_label(self) -> Label:
        """The factor, in the inset's corner that is furthest from the density itself."""
        outwards = np.sign(self.centre - self.middle)
        x, y = self.centre + outwards * self.half_size * [0.94, 0.8]
        return Label(x, y, f"×{self.factor}", "right" if outwards[0] > 0 else "left")

    def ticks(self) -> tuple[list[Array], list[Label]]:
        """The outlines (4, 2) of tick marks, and their labels, which give the true u and v.

        They stand on the two edges that face the middle of the chart.
        """
        inwards = np.sign(self.middle - self.centre)
        edges = self.centre + inwards * self.half_size
        reach = 0.75 * self.half_size / self.factor
        marks, labels = [], []
        for value, text in _round_values(self.middle[0] - reach[0], self.middle[0] + reach[0]):
            x, _ = self.enlarged(np.array([value, 0]))
            marks.append([x, edges[1]] + self.half_size * [0.015, 0.06] * _CORNERS)
            align = "center"
            if len(text) > LONGEST_PAIRED_LABEL:  # so that it cannot leave the chart
                align = "left"
            labels.append(Label(x, edges[1] + 0.26 * inwards[1] * self.half_size[1], text, align))
        for value, text in _round_values(self.middle[1] - reach[1], self.middle[1] + reach[1]):
            _, y = self.enlarged(np.array([0, value]))
            marks.append([edges[0], y] + self.half_size * [0.06, 0.015] * _CORNERS)
            x = edges[0] + 0.12 * inwards[0] * self.half_size[0]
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
