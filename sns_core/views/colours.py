"""Colours, and the scale that takes a field's values to them."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap, to_hex, to_rgb

from ..arrays import Array

# Okabe and Ito's set, which stays apart for colour-blind readers. A new noise takes a free one.
NOISE_PALETTE = ("#333333", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
# For curves that are not noises. Markers tell them apart too.
OTHER_COLOURS = ("#333333", "#56B4E9", "#882255", "#E69F00", "#332288", "#44AA99")
INK, MUTED = "#1c2530", "#5a6572"


def _part(name: str, low: float, high: float) -> ListedColormap:
    return ListedColormap(colormaps[name](np.linspace(low, high, 128)))


# Their dark ends are cut off, so that streamlines stay readable on top.
COLOUR_MAPS = {
    "speed": _part("YlGnBu", 0, 0.74),
    "spread": _part("magma_r", 0, 0.8),
    "signed": _part("RdBu_r", 0.1, 0.9),
}


def paler(colour: str, share: float) -> str:
    """So much of the colour, on white."""
    return to_hex(tuple(1 - share * (1 - np.array(to_rgb(colour)))))


class Scale(NamedTuple):
    """Colour goes with asinh(value / knee): linear below the knee, and logarithmic above it."""

    colours: str
    low: float
    top: float
    knee: float

    def shade(self, values: Array) -> Array:
        """0 at `low`, and 1 at `top`."""
        low, top = np.arcsinh(np.array([self.low, self.top]) / self.knee)
        return (np.arcsinh(values / self.knee) - low) / (top - low)

    @property
    def ticks(self) -> list[float]:
        """Round values that are well apart on the bar, with both ends."""
        power = math.floor(math.log10(self.top))
        rounds = [k * 10.0**p for k in (1, 3) for p in range(power, power - 4, -1)]
        ticks, apart = [0.0, self.top], 0.13 if self.low else 0.17
        for value in rounds:
            gaps = abs(self.shade(np.array(ticks)) - self.shade(np.array(value)))
            ticks += [value] * bool(value < self.top and gaps.min() > apart)
        return sorted({*ticks, *(-tick for tick in ticks if tick and self.low)})


def scales(colours: str, limits: list[float], shared: bool) -> list[Scale]:
    """For panels whose fields reach these sizes. A field that is zero takes the others' scale.

    Flows that share a scale can differ tenfold and more. Its knee is then low enough for the
    weakest to show its structure.
    """
    top = max(limits, default=0) or 1.0
    least = min(filter(None, limits), default=top)
    knee = max(least / 4, top / 200) if shared and top > 2 * least else math.inf
    tops = [top if shared or not limit else limit for limit in limits]
    if colours == "signed":  # vorticity is far larger along the walls than anywhere else
        return [Scale(colours, -t, t, min(knee, t / 5)) for t in tops]
    return [Scale(colours, 0.0, t, min(knee, 1e3 * t)) for t in tops]
