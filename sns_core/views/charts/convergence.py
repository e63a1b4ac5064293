"""Errors against the step, on logarithmic axes."""

from collections.abc import Iterable, Sequence
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr

from ...analysis.studies.error_curves import MEASURES, ErrorCurve, error_curve, guide_slopes
from ...analysis.studies.orders import STEP_SIZES, refined_axis
from ...arrays import Array
from ...storage.layout import stored_settings
from ..colours import MUTED, OTHER_COLOURS
from ..notebook import shown_in_notebooks
from .styling import Options, chart, lines, log_axis, sized, styled

_MARKERS = {"circle": "o", "square": "s", "triangle": "^", "diamond": "D", "plus": "P", "hex": "h"}


def curve_colour(place: int) -> str:
    """Of the curve at this place."""
    return OTHER_COLOURS[place % len(OTHER_COLOURS)]


def step_dimension(axis: str) -> Any:
    """Of a study that refines this setting."""
    symbol = {"steps": " τ", "cells": " h"}.get(axis, "")
    return hv.Dimension("step", label=STEP_SIZES[axis] + symbol)


def step_axis(levels: Iterable[Array]) -> Options:
    """An x axis with a tick for each of these steps."""
    steps = sorted({float(s) for some in levels for s in some}) or [0.01]
    ticks = [(s, f"1/{1 / s:.5g}" if s < 1 else f"{s:g}") for s in steps]
    return {"logx": True, "xlim": (steps[0] / 1.2, steps[-1] * 1.2), "xticks": ticks}


def convergence_chart(curves: dict[int, tuple[str, ErrorCurve]], measure: str, axis: str) -> Any:
    """Labelled curves, each under the place that gives its colour and marker."""
    step = step_dimension(axis)
    dims = [step, hv.Dimension(measure, label=MEASURES[measure][0])]
    layers, bars, heights = [], [], []
    for place, (label, curve) in curves.items():
        colour, marker = curve_colour(place), list(_MARKERS)[place % len(_MARKERS)]
        ends = np.maximum(curve.low, curve.value / 30), np.minimum(curve.high, 30 * curve.value)
        upright = np.column_stack([*ends, np.nan * curve.step]).ravel()
        bars.append((np.column_stack([np.repeat(curve.step, 3), upright]), colour, 1.5))
        heights += [*upright, *curve.value]
        line = hv.Curve((curve.step, curve.value), *dims, label=label)
        fill = np.where(curve.fitted, colour, "white")
        dots = hv.Scatter((curve.step, curve.value, fill), step, [dims[1], "fill"])
        bokeh = {"marker": marker, "size": 10, "line_color": colour, "hover_tooltips": [measure]}
        mpl = {"marker": _MARKERS[marker], "s": 40, "edgecolors": colour}
        layers += [styled(line, color=colour, line_width=2)]
        layers += [styled(dots, bokeh, mpl, color="fill", show_legend=False)]
    guides = guide_slopes([curve for _, curve in curves.values()])
    layers += [
        lines(bars, dims),
        lines([(g.line, MUTED, 1) for g in guides], dims, line_dash="dashed"),
    ]
    for guide in guides:
        text = hv.Text(*guide.spot, guide.label, 10, guide.align, "bottom", kdims=dims)
        layers.append(styled(text, color=MUTED))
        heights += guide.line[:, 1].tolist()
    along = step_axis(curve.step for _, curve in curves.values())
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "frameon": False}
    legends: tuple[Options, Options] = {"legend_position": "bottom_right"}, {"legend_opts": below}
    return chart(hv.Overlay(layers), *legends, **along | log_axis(heights))


@shown_in_notebooks
def convergence(*studies: xr.Dataset, measure: str | Sequence[str] = "velocity") -> Any:
    """Results of `convergence`, with 95% intervals and guide slopes. Hollow points are not fitted.

    Parameters
    ----------
    measure : str or list
        A panel for each: "velocity", "velocity_gradient", "pressure", "pressure_integral",
        "weak_energy", "weak_pressure_integral", "pressure_norm" or "pressure_integral_norm".
    """
    if not studies or not all(isinstance(study, xr.Dataset) for study in studies):
        raise ValueError("this needs one or more results of sns_core.convergence")
    problems = [stored_settings(study)["problem"] for study in studies]
    several, panels = len(set(problems)) > 1, []
    for name in [measure] if isinstance(measure, str) else measure:
        curves = [error_curve(study, name) for study in studies]
        labels = (
            f"{problem}, " * several + f"{curve.scheme}: {curve.order_text}"
            for problem, curve in zip(problems, curves, strict=True)
        )
        labelled = dict(enumerate(zip(labels, curves, strict=True)))
        panel = convergence_chart(labelled, name, refined_axis(studies[0]))
        panels.append(styled(sized(panel, 540, 420), title="" if several else problems[0]))
    if len(panels) == 1:
        return panels[0]
    return styled(hv.Layout(panels).cols(len(panels)), mpl={"sublabel_format": ""})
