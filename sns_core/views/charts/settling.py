"""Distributions in successive windows of time."""

import math
import textwrap
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import settling
from ...noise import NOISES
from ..colours import paler
from ..notebook import shown_in_notebooks
from .styling import chart, lines, log_axis, sized, styled

SHARE = hv.Dimension("share", label="share of the time below")
KEY = "A curve for each window of time, the last one darkest."


def _named(noise: str, one: xr.Dataset) -> str:
    """A wide distribution can hide a large change, so "settled" comes with what it allows."""
    size = float(abs(one["quantiles"].isel(window=-1)).mean())
    if one["verdict"] != "settled" or noise == "none" or not size:
        return NOISES[noise].label
    return f"{NOISES[noise].label} (to {math.ceil(100 * float(one['allowed']) / size)}%)"


def verdicts(found: dict[str, xr.Dataset], observed: str) -> list[str]:
    """Which noises have settled, in a sentence for each verdict."""
    words = {"settled": "Settled", "moving": "Still moving", "unknown": "Too few paths to tell"}
    parts = {noise: one.sel(observed=observed) for noise, one in found.items()}
    groups = {
        word: [_named(noise, one) for noise, one in parts.items() if one["verdict"] == verdict]
        for verdict, word in words.items()
    }
    return [f"{word}: {', '.join(some)}." for word, some in groups.items() if some]


def settling_chart(found: dict[str, xr.Dataset], observed: str) -> Any:
    """The quantiles of one of the OBSERVED, for each noise's part of `long_times`."""
    parts, values = [], []
    for noise, one in found.items():
        rows = one["quantiles"].sel(observed=observed).values
        values += rows[1:, [2, -3]].ravel().tolist()  # the first window has the start from rest
        for row, share in zip(rows, np.linspace(0.25, 1, len(rows)), strict=True):
            points = np.column_stack([settling.PROBABILITIES, row])
            parts.append((points, paler(NOISES[noise].colour, share), 1 + 1.2 * share))
    axis = log_axis(values) if observed == "energy" else {}
    name = hv.Dimension(observed, label="kinetic energy" if axis else observed)
    return chart(lines(parts, [SHARE, name]), xlim=(0, 1), **axis)


@shown_in_notebooks
def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> Any:
    """`analysis.long_times`: the quantiles of the energy, and of u and v, window by window."""
    whole = settling.long_times(result, probe, windows=windows)
    found = {
        str(n): whole.sel(noise=n) if whole["noise"].ndim else whole
        for n in np.ravel(whole["noise"])
    }
    panels = [
        styled(
            sized(settling_chart(found, name), 320, 320),
            {"fontsize": {"title": "8pt"}},
            title="\n".join(textwrap.fill(said, 46) for said in verdicts(found, name)),
        )
        for name in settling.OBSERVED
    ]
    return styled(hv.Layout(panels).cols(3), mpl={"sublabel_format": ""}, title=KEY)
