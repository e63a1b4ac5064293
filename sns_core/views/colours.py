"""One colour for each noise and scheme, from Okabe and Ito's colour-blind-safe set."""

import numpy as np
from matplotlib import colormaps
from matplotlib.colors import ListedColormap

NOISE_COLOURS = {
    "none": "#333333",
    "additive": "#0072B2",
    "multiplicative": "#D55E00",
    "transport": "#009E73",
}
NOISE_LABELS = {
    "none": "No noise",
    "additive": "Additive",
    "multiplicative": "Multiplicative",
    "transport": "Transport",
}
# For curves that are not noises. Markers tell them apart too.
OTHER_COLOURS = ("#333333", "#56B4E9", "#882255", "#E69F00", "#332288", "#44AA99")
PINNED = "#CC3399"
INK = "#1c2530"


def _part(name: str, low: float, high: float) -> ListedColormap:
    return ListedColormap(colormaps[name](np.linspace(low, high, 128)))


# Their dark ends are cut off, so that streamlines stay readable on top.
COLOUR_MAPS = {
    "speed": _part("YlGnBu", 0, 0.72),
    "spread": _part("magma_r", 0, 0.8),
    "signed": _part("RdBu_r", 0.1, 0.9),
}
