"""Distributions in successive windows of time."""

import math
import textwrap
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import settling
from ...noise import NOISES
from ...storage.layout import noise_label
from ..colours import paler
from ..notebook import shown_in_notebooks
from .composing import composable, in_columns
from .styling import chart, lines, log_axis, styled

SHARE = hv.Dimension("share", label="share of the time below")
KEY = "Quantiles in each window of time, the last darkest."
_HEADINGS = {"settled": "Settled", "moving": "Still moving", "unknown": "Too few paths to tell"}


def _noise_label(noise: str, one: xr.Dataset) -> str:
    """A noise's name in a verdict, from its part of `long_times` for one observed quantity.

    A wide distribution can hide a large change. So a noise that has settled is named with the
    change that would have gone unnoticed, as a share of the quantity's mean size.
    """
    label = noise_label(noise, one)
    size = float(abs(one["quantiles"].isel(window=-1)).mean())
    if one["verdict"] == "settled" and noise != "none" and size:
        label += f" (to {math.ceil(100 * float(one['allowed']) / size)}%)"
    return label


def verdicts(found: dict[str, xr.Dataset], observed: str) -> list[str]:
    """Which noises have settled, in a sentence for each verdict."""
    by_noise = {noise: one.sel(observed=observed) for noise, one in found.items()}
    sentences = []
    for verdict, heading in _HEADINGS.items():
        labels = [
            _noise_label(noise, one) for noise, one in by_noise.items() if one["verdict"] == verdict
        ]
        if labels:
            sentences.append(f"{heading}: {', '.join(labels)}.")
    return sentences


def settling_chart(found: dict[str, xr.Dataset], observed: str) -> Any:
    """The quantiles of "energy", "u" or "v", as a curve for each noise and window of time.

    `found` holds each noise's part of `analysis.long_times`.
    """
    curves, heights = [], []
    for noise, one in found.items():
        quantiles = one["quantiles"].sel(observed=observed).values  # (window, probability)
        # The axis leaves out the outermost quantiles, and the first window with its start at rest.
        heights += quantiles[1:, [2, -3]].ravel().tolist()
        for row, darkness in zip(quantiles, np.linspace(0.25, 1, len(quantiles)), strict=True):
            points = np.column_stack([settling.PROBABILITIES, row])
            curves.append((points, paler(NOISES[noise].colour, darkness), 1 + 1.2 * darkness))
    if observed == "energy":
        dims = [SHARE, hv.Dimension(observed, label="kinetic energy")]
        return chart(lines(curves, dims), xlim=(0, 1), **log_axis(heights))
    return chart(lines(curves, [SHARE, hv.Dimension(observed)]), xlim=(0, 1))


@shown_in_notebooks
def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> Any:
    """`analysis.long_times`: the quantiles of the energy, and of u and v, window by window."""
    whole = settling.long_times(result, probe, windows=windows)
    if "noise" not in whole.dims:
        whole = whole.expand_dims("noise")
    found = {str(noise): whole.sel(noise=noise) for noise in whole["noise"].values}
    panels = []
    for observed in settling.OBSERVED:
        title = "\n".join(textwrap.fill(sentence, 46) for sentence in verdicts(found, observed))
        panel = styled(settling_chart(found, observed), {"fontsize": {"title": "8pt"}}, title=title)
        panels.append(composable(panel, 320, 320))
    return in_columns(panels, 3, KEY)
