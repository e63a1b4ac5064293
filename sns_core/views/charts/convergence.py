"""Errors against the step, on logarithmic axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.studies.error_curves import (
    ROUNDING_LEVEL,
    ErrorCurve,
    error_curve,
    guide_slopes,
    measure_named,
)
from ...analysis.studies.orders import STEP_SIZES, refined_axis
from ...arrays import Array
from ...storage.layout import stored_settings
from ..colours import MUTED, curve_colour
from ..notebook import shown_in_notebooks
from .look.composing import composable, in_columns
from .look.labels import name_label, value_label
from .look.styling import LEGEND_BELOW, Options, chart, error_bars, lines, log_axis, styled

# Bokeh's names of the markers, and Matplotlib's.
_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "plus": "P", "hex": "h"}
_MARKERS |= {"inverted_triangle": "v", "star": "*"}
MOST_STEP_TICKS = 7  # whose labels fit side by side on a phone


def step_dimension(axis: str) -> Any:
    """The x dimension of a study that refines the setting `axis`: steps, cells or modes."""
    symbol = {"steps": " τ", "cells": " h"}.get(axis, "")
    return hv.Dimension("step", label=STEP_SIZES[axis] + symbol)


def step_axis(levels: Iterable[Array]) -> Options:
    """The options of a logarithmic x axis, with a tick at each step size that has room for one."""
    steps = sorted({float(step) for of_a_curve in levels for step in of_a_curve}) or [0.01]
    least_ratio = (steps[-1] / steps[0]) ** (1 / MOST_STEP_TICKS)
    marked = steps[:1]
    for step in steps[1:]:
        if step > least_ratio * marked[-1]:
            marked.append(step)
    ticks = [(step, f"1/{1 / step:.5g}" if step < 1 else f"{step:g}") for step in marked]
    return {"logx": True, "xlim": (steps[0] / 1.2, steps[-1] * 1.2), "xticks": ticks}


def with_legend_below(view: Any, curves: int, width: int, height: int) -> Any:
    """A chart of studies as a user gets it, with a line of legend below it for each curve."""
    bokeh = {"legend_position": "bottom", "legend_cols": 1}
    view = styled(view, bokeh, LEGEND_BELOW, show_legend=True)
    return composable(view, width, height + 20 + 23 * curves)


def _line_and_markers(
    place: int, label: str, curve: ErrorCurve, dims: list[Any], foot: float
) -> list[Any]:
    """One curve as two layers. The markers of levels that were not fitted are hollow.

    Errors at rounding level are drawn at the height `foot`.
    """
    heights = np.where(curve.at_rounding_level, foot, curve.value)
    step, error = dims
    colour = curve_colour(place)
    marker = list(_MARKERS)[place % len(_MARKERS)]
    line = hv.Curve((curve.step, heights), step, error, label=label)
    fill = np.where(curve.fitted, colour, "white")
    markers = hv.Scatter((curve.step, heights, fill, curve.value), step, [error, "fill", "value"])
    bokeh = {"marker": marker, "size": 10, "line_color": colour, "hover_tooltips": ["value"]}
    mpl = {"marker": _MARKERS[marker], "s": 40, "edgecolors": colour}
    return [
        styled(line, color=colour, line_width=2),
        styled(markers, bokeh, mpl, color="fill", show_legend=False),
    ]


def _error_axis(heights: list[float], foot: float | None) -> Options:
    """The options of the y axis. A `foot` is the height of a row for errors at rounding level."""
    if foot is None:
        return log_axis(heights)
    axis = log_axis([foot, *heights])
    above = [tick for tick in axis["yticks"] if tick[0] > 2 * foot] if heights else []
    return axis | {"yticks": [(foot, f"< {ROUNDING_LEVEL:.0e}"), *above]}


def convergence_chart(curves: dict[int, tuple[str, ErrorCurve]], measure: str, axis: str) -> Any:
    """Error curves with their intervals and guide slopes, as one chart.

    `curves` holds a label and a curve under each place, which picks the colour and the marker.
    Errors at rounding level get a row of their own below the others, so that they squeeze none.
    The chart has no legend, until `with_legend_below` gives it one.
    """
    dims = [step_dimension(axis), hv.Dimension(measure, label=measure_named(measure)[0])]
    bars = []
    heights: list[float] = []  # all that the y axis must hold
    for place, (_, curve) in curves.items():
        real = ~curve.at_rounding_level
        # An interval may reach down to 0, which a logarithmic axis cannot show.
        low = np.maximum(curve.low, curve.value / 30)[real]
        high = np.minimum(curve.high, 30 * curve.value)[real]
        bars.append((error_bars(curve.step[real], low, high), curve_colour(place), 1.5))
        heights += [*low, *high, *curve.value[real]]
    foot = min((height for height in heights if height > 0), default=ROUNDING_LEVEL) / 3
    layers = []
    for place, (label, curve) in curves.items():
        layers += _line_and_markers(place, label, curve, dims, foot)
    layers.append(lines(bars, dims))

    guides = guide_slopes([curve for _, curve in curves.values()])
    layers.append(lines([(guide.line, MUTED, 1) for guide in guides], dims, line_dash="dashed"))
    for guide in guides:
        text = hv.Text(*guide.spot, guide.label, 10, guide.align, "bottom", kdims=dims)
        layers.append(styled(text, color=MUTED))
        heights += guide.line[:, 1].tolist()

    x_axis = step_axis(curve.step for _, curve in curves.values())
    has_foot = any(curve.at_rounding_level.any() for _, curve in curves.values())
    y_axis = _error_axis(heights, foot if has_foot else None)
    return chart(hv.Overlay(layers), show_legend=False, **x_axis, **y_axis)


@shown_in_notebooks
def convergence(*studies: xr.Dataset, measure: str | Sequence[str] = "velocity") -> Any:
    """Results of `convergence`, with 95% intervals and guide slopes. Hollow points are not fitted.

    Parameters
    ----------
    measure : str or list
        A panel for each: "velocity", "velocity_gradient", "pressure", "pressure_integral",
        "weak_energy", "weak_pressure_integral", "pressure_norm" or "pressure_integral_norm".
        An observable of your own has "weak_<its name>".
    """
    if not studies or not all(isinstance(study, xr.Dataset) for study in studies):
        raise ValueError("this needs one or more results of sns_core.convergence")
    problems = [value_label("problem", stored_settings(study)["problem"]) for study in studies]
    several_problems = len(set(problems)) > 1
    measures = [measure] if isinstance(measure, str) else measure
    panels = []
    for name in measures:
        curves = {}
        for place, study in enumerate(studies):
            curve = error_curve(study, name)
            label = f"{name_label(curve.scheme)}: {curve.order_text}"
            if several_problems:
                label = f"{problems[place]}; {label}"
            curves[place] = label, curve
        panel = convergence_chart(curves, name, refined_axis(studies[0]))
        panel = styled(panel, title="" if several_problems else problems[0])
        panels.append(with_legend_below(panel, len(curves), 540, 420))
    if len(panels) == 1:
        return panels[0]
    return in_columns(panels, len(panels))
