"""The charts of the Convergence and Sweep tabs. The page writes their legends."""

import contextlib
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.error_curves import MEASURES, error_curve, is_at_floor
from sns_core.analysis.studies.errors import QUANTITIES
from sns_core.analysis.studies.probability import error_in_probability
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import formulation_of
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import study_settings
from sns_core.storage.layout import calculus_attributes
from sns_core.views.charts.convergence import convergence_chart
from sns_core.views.charts.probability import bound_text, probability_chart
from sns_core.views.charts.sweep import sweep_chart
from sns_core.views.colours import curve_colour
from sns_core.views.sliders import amplitudes_for

from ..state.link import PageState
from ..state.view import SWEEPS, View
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


def _clauses(settings: dict[str, Any], unit: str = "cells") -> list[str]:
    """The settings of a study, in words. `unit` is what its resolution in space counts."""
    clauses = [
        f"up to t = {as_fraction(settings['end_time'])}",
        f"on {settings['cells']} {unit}",
        f"with {settings['samples']} paths",
    ]
    if "noise_strength" in settings:
        clauses.append(f"λ = {settings['noise_strength']}")
    if "reference" in settings:
        clauses.append(f"against {settings['reference']} steps")
    return clauses


def _own_settings(benchmark: str, scheme: str) -> str:
    """Where a scheme's study differs from the benchmark's usual one, in words; else ""."""
    usual = _clauses(study_settings(benchmark))
    own = _clauses(study_settings(benchmark, scheme))
    return ", ".join(clause for clause in own if clause not in usual)


def _remark(benchmark: str, schemes: tuple[str, ...]) -> str:
    """The settings of a benchmark's studies, in words."""
    units = dict.fromkeys(["cells", *(SCHEMES[name].discretisation.setting for name in schemes)])
    settings = study_settings(benchmark)
    if len(schemes) == 1:
        settings = study_settings(benchmark, schemes[0])
    sentences = [f"Measured {', '.join(_clauses(settings, ' or '.join(units)))}."]
    for name in schemes:
        if own := _own_settings(benchmark, name):
            sentences.append(f"{scheme_label(name)} shows its order only {own}, and so runs there.")
    return " ".join(sentences)


def _is_exact(study: xr.Dataset, measure: str) -> bool:
    """Whether the time step adds nothing to a measure's error.

    An error can also hide below the floor. The `study_settings` are such that a velocity's does
    not, so the floor is trusted only where the velocity is at its own.
    """
    if not is_at_floor(study, "velocity"):
        return False
    if measure in QUANTITIES:
        return is_at_floor(study, measure)
    return measure == "weak_energy"  # which depends on the velocity alone


def _expected(study: xr.Dataset, measure: str) -> str:
    """What is known of a scheme's order on a study's benchmark. It is of the velocity's error."""
    known = str(study.attrs["known"])
    states_an_order = not np.isnan(study.attrs["expected_order"])
    if states_an_order and _is_exact(study, "velocity"):
        known = f"Exact in time on this benchmark. On other flows: {known}"
    if measure == "velocity":
        return known
    return f"For the measure “{MEASURES['velocity'][0]}”: {known}"


def _errors(studies: Studies, places: dict[str, int], measure: str) -> tuple[Any, Orders]:
    """The chart of the errors against the step, and the fitted orders."""
    labelled = {}
    orders = {}
    for name, place in places.items():
        curve = error_curve(studies[name], measure)
        labelled[place] = (curve.scheme, curve)
        if curve.at_rounding_level.all():
            orders[name] = ("exact", "Only rounding is left.")
        elif _is_exact(studies[name], measure):
            orders[name] = ("exact", "Only the mesh's error is left, which no step changes.")
        else:
            orders[name] = (curve.order_text, curve.note)
    return convergence_chart(labelled, measure, "steps"), orders


def _in_probability(studies: Studies, places: dict[str, int]) -> tuple[Any, Orders]:
    """The chart of the shares of paths beyond a bound, and the orders of two quantiles."""
    labelled = {}
    orders = {}
    for name, place in places.items():
        study = studies[name]
        found = error_in_probability(study)
        quantile_orders = found["quantile_order"].values
        note = f"Of the median and the 90% quantile. The bound is {bound_text(found)}."
        if _is_exact(study, "velocity"):
            # The floor is no error in time. It does not fall, and so would pass every bound.
            failed = xr.full_like(
                found["share"], study.attrs["failed_paths"] / found.attrs["paths"]
            )
            found = found.assign(share=failed, share_low=failed, share_high=failed)
            orders[name] = ("exact", "No path has an error in time, so none exceeds a bound.")
        elif np.isnan(quantile_orders).any():
            orders[name] = ("no order", error_curve(study, "velocity").note)
        else:
            orders[name] = (" and ".join(f"{order:.2f}" for order in quantile_orders), note)
        labelled[place] = (scheme_label(name), found)
    return probability_chart(labelled), orders


def study_chart(view: View, studies: Studies) -> tuple[TitledChart, dict[str, OrderRow]]:
    """The chart of the studies that have ended, and a row for each of their schemes."""
    # A scheme's place among all schemes sets its colour, whichever others are chosen.
    places = {name: place for place, name in enumerate(SCHEMES) if name in studies}
    key = _remark(view.benchmark, view.schemes)
    if view.measure == "probability":
        chart, orders = _in_probability(studies, places)
        key += " A path's error is its largest over time, which can fall more slowly than the mean."
    else:
        chart, orders = _errors(studies, places, view.measure)
        key += " Hollow points are not fitted."
    rows = {
        name: OrderRow(
            scheme_label(name),
            curve_colour(place),
            *orders[name],
            _expected(studies[name], view.measure),
        )
        for name, place in places.items()
    }
    return TitledChart(PROBLEMS[view.benchmark].description, key, chart), rows


def swept_values(state: PageState) -> list[Any]:
    """The values of the swept setting, the quickest first, less the scales that are too fine."""
    if state.view.sweep == "amplitude":
        return amplitudes_for(state.experiment, SWEEPS["amplitude"])
    if state.view.sweep != "scale":
        return list(SWEEPS[state.view.sweep])
    discretisation = formulation_of(state.experiment).discretisation
    fitting = []
    for scale in SWEEPS["scale"]:
        pattern = formulation_of(state.experiment).named_pattern(scale=scale, wavenumbers=())
        with contextlib.suppress(ValueError):
            pattern.check(discretisation)
            fitting.append(scale)
    return fitting or [0]  # whose refusal then says what the resolution lacks


def late_energy_chart(state: PageState, runs: Mapping[tuple[Any, str], RunOverview]) -> TitledChart:
    """The Sweep tab's chart, of the runs so far. Each run's key is a swept value and a noise.

    A run may be missing or still growing. The x axis holds all `swept_values` from the start.
    """
    experiment, view = state.experiment, state.view
    values = sorted(swept_values(state))
    means = np.full((len(view.noises), len(values)), np.nan)
    errors = np.full_like(means, np.nan)
    for (value, noise), run in runs.items():
        place = view.noises.index(noise), values.index(value)
        means[place], errors[place] = run.late_energy
    dims = ("noise", view.sweep)
    table = xr.Dataset(
        {"mean": (dims, means), "error": (dims, errors)},
        {"noise": list(view.noises), view.sweep: values},
        calculus_attributes(experiment.calculus, view.noises),
    )
    title = f"Energy over {experiment.end_time / 2:g} < t ≤ {experiment.end_time:g}"
    key = "One path a point, so there are no error bars."
    if experiment.samples > 1:
        key = (
            f"{experiment.samples} paths a point. "
            "Bars are one standard error, and leave out that of the resolution."
        )
    return TitledChart(title, key, sweep_chart(view.sweep, table))
