"""Late energy against one setting."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.studies.sweeps import swept_rows
from ...noise import NOISES
from ...settings.formats import as_fraction
from ..notebook import shown_in_notebooks
from .styling import chart, lines, log_axis, sized, styled

ENERGY = hv.Dimension("energy", label="mean energy in the second half")


def sweep_chart(setting: str, rows: xr.Dataset) -> Any:
    """Of `mean` and `error` (noise, setting). A point that is still to come is NaN."""
    values = rows[setting].values
    x = values.astype(float) if values.dtype.kind in "iuf" else np.arange(len(values), dtype=float)
    bars, curves, dots, heights = [], [], [], []
    for noise, mean, error in zip(
        rows["noise"].values, rows["mean"].values, rows["error"].values, strict=True
    ):
        term, error = NOISES[noise], np.nan_to_num(error)
        ends = np.column_stack([np.maximum(mean - error, mean / 100), mean + error, np.nan * x])
        bars.append((np.column_stack([np.repeat(x, 3), ends.ravel()]), term.colour, 2))
        curve = hv.Curve((x, mean, error), setting, [ENERGY, "standard error"], label=term.label)
        curves.append(styled(curve, color=term.colour, line_width=2))
        marks = {"size": 7, "tools": ["hover"]}
        dots.append(
            styled(
                hv.Scatter(curve, label=term.label),
                marks,
                {"s": 30},
                color=term.colour,
                show_legend=False,
            )
        )
        heights += ends.ravel().tolist()
    log = setting == "viscosity"
    margin = max(np.ptp(x), 1) / 20
    xlim = (x.min() / 1.2, x.max() * 1.2) if log else (x.min() - margin, x.max() + margin)
    ticks = list(zip(x.tolist(), map(as_fraction, values.tolist()), strict=True))
    overlay = hv.Overlay([*curves, *dots, lines(bars, [setting, ENERGY])])
    legend = {"legend_position": "right"}
    return chart(overlay, legend, logx=log, xlim=xlim, xticks=ticks, **log_axis(heights))


@shown_in_notebooks
def sweep(result: xr.Dataset) -> Any:
    """A result of `analysis.sweep`, with bars of one standard error."""
    return sized(sweep_chart(*swept_rows(result)), 680, 380)
