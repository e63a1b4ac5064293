"""Late energy against one setting."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.studies.sweeps import swept_rows
from ...arrays import Array
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.labels import setting_label, value_label
from .look.styling import LEGEND_BESIDE, Options, chart, error_bars, lines, log_axis, styled

ENERGY = hv.Dimension("energy", label="mean energy in the second half")


def _setting_axis(setting: str, x: Array, values: Array) -> Options:
    """The options of an x axis that has a tick at each x, labelled with the setting's value."""
    labels = [value_label(setting, value) for value in values.tolist()]
    ticks = list(zip(x.tolist(), labels, strict=True))
    if setting == "viscosity":
        return {"logx": True, "xlim": (x.min() / 1.2, x.max() * 1.2), "xticks": ticks}
    margin = max(np.ptp(x), 1) / 20
    axis = {"logx": False, "xlim": (x.min() - margin, x.max() + margin), "xticks": ticks}
    if len(labels) * max(map(len, labels)) > 60:  # characters, which would run into each other
        axis["xrotation"] = 30
    return axis


def sweep_chart(setting: str, rows: xr.Dataset) -> Any:
    """The late energy of each noise or case against a setting, as one chart.

    `rows` has `mean` and `error` (noise or case, setting). A point that is still to come is NaN.
    The chart has no legend, since the dashboard writes its own.
    """
    values = rows[setting].values
    numeric = values.dtype.kind in "iuf"
    x = values.astype(float) if numeric else np.arange(len(values), dtype=float)
    swept = hv.Dimension(setting, label=setting_label(setting))
    bars, curves, dots = [], [], []
    heights: list[float] = []  # all that the y axis must hold
    for name, row in runs_of(rows).items():
        label, colour, _ = look_of(name, row)
        mean, error = row["mean"].values, np.nan_to_num(row["error"].values)
        low = np.maximum(mean - error, mean / 100)  # a logarithmic axis cannot show 0
        high = mean + error
        bars.append((error_bars(x, low, high), colour, 2))
        heights += [*low.tolist(), *high.tolist()]
        curve = hv.Curve((x, mean, error), swept, [ENERGY, "standard error"], label=label)
        curves.append(styled(curve, color=colour, line_width=2))
        scatter = hv.Scatter(curve, label=label)
        bokeh = {"size": 7, "tools": ["hover"]}
        dots.append(styled(scatter, bokeh, {"s": 30}, color=colour, show_legend=False))
    overlay = hv.Overlay([*curves, *dots, lines(bars, [swept, ENERGY])])
    x_axis = _setting_axis(setting, x, values)
    return chart(overlay, show_legend=False, **x_axis, **log_axis(heights))


@shown_in_notebooks
def sweep(result: xr.Dataset) -> Any:
    """A result of `analysis.sweep`, with bars of one standard error."""
    view = sweep_chart(*swept_rows(result))
    view = styled(view, {"legend_position": "right"}, LEGEND_BESIDE, show_legend=True)
    return composable(view, 680, 380)
