"""Log-log plots of convergence studies."""

import itertools
from collections.abc import Sequence

import numpy as np
import xarray as xr
from matplotlib.ticker import NullLocator

from ..analysis.error_curves import MEASURES, error_curve, guide_slopes
from ..analysis.orders import STEP_SIZES, refined_axis
from ..storage.layout import held_settings
from ..views.colours import OTHER_COLOURS
from .canvas import Picture, plain_log_ticks, tidy


def convergence(*studies: xr.Dataset, measure: str | Sequence[str] = "velocity") -> Picture:
    """Results of `convergence`, with 95% intervals and guide slopes. Hollow points are not fitted.

    Parameters
    ----------
    measure : str or list
        A panel for each: "velocity", "velocity_gradient", "pressure", "pressure_integral",
        "weak_energy", "weak_pressure_integral", "pressure_norm" or "pressure_integral_norm".
    """
    if not studies or not all(isinstance(study, xr.Dataset) for study in studies):
        raise ValueError("this needs one or more results of sns_core.convergence")
    measures = [measure] if isinstance(measure, str) else list(measure)
    problems = [held_settings(study)["problem"] for study in studies]
    axis = refined_axis(studies[0])
    figure = Picture(5.4 * len(measures), 4.3 + 0.2 * len(studies))
    for axes, name in zip(
        figure.subplots(1, len(measures), squeeze=False)[0], measures, strict=True
    ):
        curves = [error_curve(study, name) for study in studies]
        styles = itertools.cycle(zip(OTHER_COLOURS, "os^Dvh", strict=True))
        for curve, problem, (colour, marker) in zip(curves, problems, styles, strict=False):
            label = (
                f"{problem}, " * (len(set(problems)) > 1) + f"{curve.scheme}: {curve.order_text}"
            )
            axes.vlines(curve.step, np.maximum(curve.low, curve.value / 30), curve.high, colour)
            axes.plot(curve.step, curve.value, color=colour, marker=marker, label=label)
            hollow = curve.step[~curve.fitted], curve.value[~curve.fitted]
            axes.plot(*hollow, marker, color=colour, markerfacecolor="white")
        for guide in guide_slopes(curves):
            axes.plot(*guide.line.T, color="grey", linestyle="--", linewidth=0.9)
            axes.annotate(guide.label, guide.spot, color="dimgrey", ha=guide.align, va="bottom")
        xlabel = STEP_SIZES[axis] + {"steps": " τ", "cells": " h"}.get(axis, "")
        tidy(axes, xscale="log", yscale="log", xlabel=xlabel, ylabel=MEASURES[name][0])
        plain_log_ticks(axes)
        steps = np.unique(np.concatenate([curve.step for curve in curves]))
        axes.set_xticks(steps, [f"1/{1 / s:.5g}" if s < 1 else f"{s:g}" for s in steps])
        axes.xaxis.set_minor_locator(NullLocator())
        axes.set_title(problems[0] if len(set(problems)) == 1 else "", fontsize=10)
        axes.legend(frameon=False, fontsize=9, loc="upper center", bbox_to_anchor=(0.5, -0.16))
    return figure
