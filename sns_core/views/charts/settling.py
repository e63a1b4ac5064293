"""Distributions in successive windows of time."""

import math
import textwrap
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.stats import settling
from ...cases import case_of
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ..colours import paler
from ..notebook import shown_in_notebooks
from .look.composing import composable, in_columns
from .look.labels import listed
from .look.styling import LEGEND_BELOW, chart, lines, literal, log_axis, styled

SHARE = hv.Dimension("share", label="share of the time below")
KEY = "Quantiles in each window of time, the last darkest."
_HEADINGS = {"settled": "Settled", "moving": "Still moving", "unknown": "Too few paths to tell"}


def _verdict_label(name: str, one: xr.Dataset) -> str:
    """A run's label in a verdict, from its part of `long_times` for one observed quantity.

    A wide distribution can hide a large change. So a run that has settled is named with the
    change that would have gone unnoticed, as a share of the quantity's mean size.
    """
    label, _, noise = look_of(name, one)
    size = float(abs(one["quantiles"].isel(window=-1)).mean())
    if one["verdict"] == "settled" and noise != "none" and size:
        label += f" (to {math.ceil(100 * float(one['allowed']) / size)}%)"
    return label


def verdicts(found: dict[str, xr.Dataset], observed: str) -> list[str]:
    """Which runs have settled, in a sentence for each verdict."""
    by_run = {name: one.sel(observed=observed) for name, one in found.items()}
    sentences = []
    for verdict, heading in _HEADINGS.items():
        labels = [
            _verdict_label(name, one) for name, one in by_run.items() if one["verdict"] == verdict
        ]
        if labels:
            sentences.append(f"{heading}: {listed(labels)}.")
    return sentences


def settling_chart(found: dict[str, xr.Dataset], observed: str) -> Any:
    """The quantiles of one of those observed, as a curve for each run and window of time.

    `found` holds each run's part of `analysis.long_times`. Cases get a legend, since their
    colours are not known as those of the noises are.
    """
    quantity = hv.Dimension(observed, label="kinetic energy" if observed == "energy" else observed)
    curves, heights, entries = [], [], []
    for name, one in found.items():
        label, colour, _ = look_of(name, one)
        quantiles = one["quantiles"].sel(observed=observed).values  # (window, probability)
        # The axis leaves out the outermost quantiles, and the first window with its start at rest.
        heights += quantiles[1:, [2, -3]].ravel().tolist()
        for row, darkness in zip(quantiles, np.linspace(0.25, 1, len(quantiles)), strict=True):
            points = np.column_stack([settling.PROBABILITIES, row])
            curves.append((points, paler(colour, darkness), 1 + 1.2 * darkness))
        if case_of(one) is not None:
            last = hv.Curve(points, SHARE, quantity, label=label)
            entries.append(styled(last, color=colour, line_width=2.2))
    view = lines(curves, [SHARE, quantity])
    y_axis = log_axis(heights) if observed == "energy" else {}
    if not entries:
        return chart(view, xlim=(0, 1), **y_axis)
    bokeh = {"legend_position": "bottom", "legend_cols": 2}
    return chart(hv.Overlay([view, *entries]), bokeh, LEGEND_BELOW, xlim=(0, 1), **y_axis)


@shown_in_notebooks
def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> Any:
    """`analysis.long_times`: the quantiles of the energy, and of u and v, window by window."""
    found = runs_of(settling.long_times(result, probe, windows=windows))
    panels = []
    every = (name for one in found.values() for name in one["observed"].values.tolist())
    for observed in dict.fromkeys(every):
        having = {name: one for name, one in found.items() if observed in one["observed"]}
        title = "\n".join(textwrap.fill(sentence, 46) for sentence in verdicts(having, observed))
        bokeh = {"fontsize": {"title": "8pt"}}
        panel = styled(settling_chart(having, observed), bokeh, title=literal(title))
        panels.append(composable(panel, 320, 320))
    return in_columns(panels, 3, KEY)
