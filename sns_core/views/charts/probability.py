"""The share of paths with a large error, against the step."""

from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.studies import probability
from ...analysis.studies.error_curves import error_curve
from ..notebook import shown_in_notebooks
from .convergence import curve_colour, step_axis, step_dimension
from .styling import chart, lines, sized, styled

SHARE = hv.Dimension("share", label="share of paths beyond the bound")


def bound_text(found: xr.Dataset) -> str:
    """What an error is held against."""
    return f"{found.attrs['constant']:.2g} × step^{found.attrs['order']:g}"


def probability_chart(curves: dict[int, tuple[str, xr.Dataset]]) -> Any:
    """Labelled results of `error_in_probability`, each under the place that gives its colour."""
    dims, layers, bars = [step_dimension("steps"), SHARE], [], []
    for place, (label, found) in curves.items():
        dims[0], step = step_dimension(str(found["share"].dims[0])), found["step_size"].values
        upright = np.column_stack([found["share_low"], found["share_high"], np.nan * step]).ravel()
        bars.append((np.column_stack([np.repeat(step, 3), upright]), curve_colour(place), 1.5))
        line = hv.Curve((step, found["share"].values), *dims, label=label)
        layers.append(styled(line, {"tools": ["hover"]}, color=curve_colour(place), line_width=2))
    along = step_axis(found["step_size"].values for _, found in curves.values())
    overlay = hv.Overlay([*layers, lines(bars, dims)])
    return chart(overlay, {"legend_position": "top_left"}, ylim=(-0.02, 1.02), **along)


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
        curves[place] = f"{error_curve(study, 'velocity').scheme}: {bound_text(found)}", found
    return sized(probability_chart(curves), 540, 380)
