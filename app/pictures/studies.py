"""The chart and the table of the Convergence tab."""

from typing import Any, NamedTuple

import xarray as xr

from sns_core.analysis.studies.error_curves import error_curve
from sns_core.analysis.studies.probability import error_in_probability
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import study_settings
from sns_core.views.charts.convergence import convergence_chart, curve_colour
from sns_core.views.charts.probability import bound_text, probability_chart

from ..state.view import View
from .charts import TitledChart

Studies = dict[str, xr.Dataset]  # by scheme
Orders = dict[str, tuple[str, str]]  # by scheme: the fitted order as text, and a note on the fit


class OrderRow(NamedTuple):
    """One scheme's row in the table below the chart, which is also the chart's legend."""

    label: str
    colour: str
    order: str
    note: str  # on the fit
    known: str  # what is expected


def scheme_label(scheme: str) -> str:
    """A scheme's name in the menu."""
    return SCHEMES[scheme].label or scheme


def _remark(benchmark: str, schemes: tuple[str, ...]) -> str:
    """The settings of a benchmark's study, in words."""
    settings = study_settings(benchmark)
    units = dict.fromkeys(["cells", *(SCHEMES[name].discretisation.setting for name in schemes)])
    in_space = f"{settings['cells']} {' or '.join(units)}"
    clauses = [
        f"Up to t = {as_fraction(settings['end_time'])}",
        f"on {in_space}",
        f"with {settings['samples']} paths",
    ]
    if "noise_strength" in settings:
        clauses.append(f"λ = {settings['noise_strength']}")
    if "reference" in settings:
        clauses.append(f"against {settings['reference']} steps")
    return ", ".join(clauses) + ". Hollow points are not fitted."


def _errors(studies: Studies, places: dict[str, int], measure: str) -> tuple[Any, Orders]:
    """The chart of the errors against the step, and the fitted orders."""
    curves = {name: error_curve(studies[name], measure) for name in places}
    labelled = {places[name]: (curve.scheme, curve) for name, curve in curves.items()}
    orders = {name: (curve.order_text, curve.note) for name, curve in curves.items()}
    return convergence_chart(labelled, measure, "steps"), orders


def _in_probability(studies: Studies, places: dict[str, int]) -> tuple[Any, Orders]:
    """The chart of the shares of paths beyond a bound, and the orders of two quantiles."""
    labelled = {}
    orders = {}
    for name, place in places.items():
        found = error_in_probability(studies[name])
        labelled[place] = (scheme_label(name), found)
        fitted = " and ".join(f"{order:.2f}" for order in found["quantile_order"].values)
        note = f"Of the median and the 90% quantile. The bound is {bound_text(found)}."
        orders[name] = (fitted.replace("nan", "none"), note)
    return probability_chart(labelled), orders


def study_chart(view: View, studies: Studies) -> tuple[TitledChart, dict[str, OrderRow]]:
    """The chart of the studies that have ended, and a row for each of their schemes."""
    # A scheme's place among all schemes sets its colour, whichever others are chosen.
    places = {name: place for place, name in enumerate(SCHEMES) if name in studies}
    if view.measure == "probability":
        chart, orders = _in_probability(studies, places)
    else:
        chart, orders = _errors(studies, places, view.measure)
    rows = {
        name: OrderRow(
            scheme_label(name), curve_colour(place), *orders[name], studies[name].attrs["known"]
        )
        for name, place in places.items()
    }
    title = PROBLEMS[view.benchmark].description
    return TitledChart(title, _remark(view.benchmark, view.schemes), chart), rows
