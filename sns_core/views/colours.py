"""Colours, and the scale that takes a field's values to them."""

import colorsys
import math
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_hex, to_rgb

from ..arrays import Array

# Okabe and Ito's colours, which stay apart for colour-blind readers. Each noise states one of them
# as its `colour`, and no two share one. All seven are taken, so a new noise must add to the list.
# Users' noises have `noise.OWN_COLOURS`.
NOISE_PALETTE = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# For curves that are not noises: one for each built-in scheme. Markers tell them apart too.
OTHER_COLOURS = (
    *("#333333", "#56B4E9", "#882255", "#E69F00", "#332288"),
    *("#44AA99", "#EE6677", "#117733", "#AA44DD"),
)
PINNED = "#cc3399"  # of a pinned run's streamlines, as in the player
INK = "#1c2530"  # of streamlines and text
MUTED = "#5a6572"  # of guide lines and their labels


def _cropped_map(name: str, low: float, high: float) -> ListedColormap:
    """The part of a Matplotlib colour map from `low` to `high`, which lie between 0 and 1."""
    return ListedColormap(colormaps[name](np.linspace(low, high, 128)))


# The maps' dark ends are cut off, so that streamlines stay readable on top.
COLOUR_MAPS = {
    "speed": _cropped_map("YlGnBu", 0, 0.74),
    "spread": _cropped_map("magma_r", 0, 0.8),
    "signed": _cropped_map("RdBu_r", 0.1, 0.9),
}


def curve_colour(place: int) -> str:
    """The colour of the curve at this place in a chart's list of curves. Each has its own."""
    if place < len(OTHER_COLOURS):
        return OTHER_COLOURS[place]
    hue = 0.618034 * place % 1  # steps of the golden section keep successive hues far apart
    return to_hex(colorsys.hsv_to_rgb(hue, 0.8, 0.65))


def paler(colour: str, share: float) -> str:
    """The colour mixed with white: `share` 1 leaves it as it is, and 0 gives white."""
    return to_hex(tuple(1 - share * (1 - np.array(to_rgb(colour)))))


class Scale(NamedTuple):
    """A colour scale, on which colour goes with asinh(value / knee).

    That is linear below the knee, and logarithmic above it.
    """

    colours: str  # a key of COLOUR_MAPS
    low: float  # 0, or −top for a signed field
    top: float
    knee: float

    def shade(self, values: Array) -> Array:
        """Where the values lie on the colour map: 0 at `low`, and 1 at `top`."""
        low, top = np.arcsinh(np.array([self.low, self.top]) / self.knee)
        return (np.arcsinh(values / self.knee) - low) / (top - low)

    @property
    def ticks(self) -> list[float]:
        """The colour bar's ticks: both ends, 0, and round values that are well apart."""
        signed = self.low != 0
        least_gap = 0.13 if signed else 0.17  # as a share of the bar's length
        power = math.floor(math.log10(self.top))
        round_values = [k * 10.0**p for k in (1, 3) for p in range(power, power - 4, -1)]
        ticks = [0.0, self.top]
        for value in round_values:
            gaps = abs(self.shade(np.array(ticks)) - self.shade(np.array(value)))
            if value < self.top and gaps.min() > least_gap:
                ticks.append(value)
        if signed:
            ticks += [-tick for tick in ticks if tick > 0]
        return sorted(set(ticks))


def scales(colours: str, limits: list[float], shared: bool) -> list[Scale]:
    """A colour scale for each panel of a row, given the size that each panel's field reaches.

    A field that is zero takes the scale of the largest. Flows that share a scale can differ
    tenfold and more. The knee is then low enough for the weakest to show its structure.
    """
    largest = max(limits, default=0) or 1.0
    weakest = min((limit for limit in limits if limit), default=largest)
    knee = math.inf
    if shared and largest > 2 * weakest:
        knee = max(weakest / 4, largest / 200)
    tops = [largest if shared or not limit else limit for limit in limits]
    if colours == "signed":  # vorticity is far larger along the walls than anywhere else
        return [Scale(colours, -top, top, min(knee, top / 5)) for top in tops]
    # A knee far above the top makes the scale linear.
    return [Scale(colours, 0.0, top, min(knee, 1e3 * top)) for top in tops]
