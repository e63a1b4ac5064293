"""The distance between twin flows, over time."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ... import tidy
from ...analysis.stats import gaps
from ...arrays import Array
from ...comparisons.looks import look_of
from ...comparisons.runs import runs_of
from ..geometry.streamlines import joined
from ..notebook import shown_in_notebooks
from .look.composing import composable
from .look.styling import LEGEND_BESIDE, Options, chart, lines, log_axis, styled
from .over_time import PALE_PATHS

DIMS = [hv.Dimension("time"), hv.Dimension("gap", label="gap ‖u − u′‖")]
KEY = "Geometric mean, and single paths. A gap near 10⁻⁷ of the flow is rounding."
NO_GAP = "The flows are the same. A twin starts apart with a nudge."


def _geometric_mean(paths: Array) -> Array:
    """(snapshot,): over the paths (path, snapshot) that are not NaN there."""
    counts = np.isfinite(paths).sum(axis=0)
    sums = np.nansum(np.log(paths), axis=0)
    return np.where(counts > 0, np.exp(sums / np.maximum(counts, 1)), np.nan)


def gap_chart(found: dict[str, xr.DataArray]) -> Any:
    """Each run's part of `analysis.gap`, on a logarithmic axis, which leaves out 0."""
    pale, curves, heights, times = [], [], [], []
    for name, one in found.items():
        label, colour, _ = look_of(name, one)
        time = one["snapshot"].values
        paths = tidy.restored(one, "sample").transpose("sample", "snapshot").values
        paths = np.where(paths > 0, paths, np.nan)
        mean = _geometric_mean(paths)
        if len(paths) > 1:
            singles = joined(np.column_stack([time, path]) for path in paths[:PALE_PATHS])
            pale.append((singles, colour, 0.6))
        curve = hv.Curve((time, mean), *DIMS, label=label)
        curves.append(styled(curve, {"tools": ["hover"]}, color=colour, line_width=2.2))
        heights += [*mean.tolist(), float(np.nanmax(paths[:PALE_PATHS], initial=0))]
        times += time.tolist()
    options: Options = {"title": KEY, **log_axis(heights)}
    if not any(height > 0 for height in heights):
        options = {"title": NO_GAP, "logy": False, "ylim": (0, 1)}
    if len(set(times)) > 1:
        options["xlim"] = min(times), max(times)
    layers = [lines(pale, DIMS, alpha=0.25), *curves]
    return chart(hv.Overlay(layers), {"legend_position": "right"}, LEGEND_BESIDE, **options)


@shown_in_notebooks
def gap(result: xr.Dataset, twin: xr.Dataset) -> Any:
    """`analysis.gap` over time. It grows where the flow is chaotic, and else shrinks."""
    return composable(gap_chart(runs_of(gaps.gap(result, twin))), 760, 360)
