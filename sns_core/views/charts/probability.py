"""The share of paths with a large error, against the step."""

from typing import Any

import holoviews as hv
import xarray as xr

from ...analysis.studies import probability
from ...analysis.studies.error_curves import error_curve, is_at_floor
from ..colours import curve_colour
from ..notebook import shown_in_notebooks
from .convergence import step_axis, step_dimension, with_legend_below
from .look.labels import name_label
from .look.styling import chart, error_bars, lines, styled

SHARE = hv.Dimension("share", label="share of paths beyond the bound")


def bound_text(found: xr.Dataset) -> str:
    """The bound of a result of `analysis.error_in_probability`, as a formula."""
    return f"{found.attrs['constant']:.2g} × step^{found.attrs['order']:g}"


def probability_chart(curves: dict[int, tuple[str, xr.Dataset]]) -> Any:
    """The shares of paths beyond their bounds, with intervals, as one chart.

    `curves` holds a label and a result of `analysis.error_in_probability` under each place, which
    picks the colour. The chart has no legend, until `with_legend_below` gives it one.
    """
    dims = [step_dimension("steps"), SHARE]  # for a chart that has no curve yet
    layers, bars = [], []
    for place, (label, found) in curves.items():
        dims = [step_dimension(str(found["share"].dims[0])), SHARE]
        colour = curve_colour(place)
        step = found["step_size"].values
        intervals = error_bars(step, found["share_low"].values, found["share_high"].values)
        bars.append((intervals, colour, 1.5))
        line = hv.Curve((step, found["share"].values), *dims, label=label)
        layers.append(styled(line, {"tools": ["hover"]}, color=colour, line_width=2))
    x_axis = step_axis(found["step_size"].values for _, found in curves.values())
    overlay = hv.Overlay([*layers, lines(bars, dims)])
    return chart(overlay, show_legend=False, ylim=(-0.02, 1.02), **x_axis)


@shown_in_notebooks
def error_in_probability(
    *studies: xr.Dataset, order: float = 0.25, constant: float | None = None
) -> Any:
    """`analysis.error_in_probability` of the velocity in each study, with 95% intervals."""
    if not studies:
        raise ValueError("this needs one or more results of sns_core.convergence")
    curves = {}
    for place, study in enumerate(studies):
        found = probability.error_in_probability(study, order, constant)
        scheme = name_label(error_curve(study, "velocity").scheme)
        label = f"{scheme}: {bound_text(found)}"
        if is_at_floor(study, "velocity"):  # such an error does not fall, and so passes any bound
            label += " (only the error floor)"
        curves[place] = label, found
    return with_legend_below(probability_chart(curves), len(curves), 540, 380)
