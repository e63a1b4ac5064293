"""The charts and the table of the Convergence and Sweep tabs."""

import holoviews as hv
import numpy as np
import pytest
from helpers import small

from scripts.orders import CASES, VARIANTS
from sns_app.pictures.studies import late_energy_chart, study_chart, swept_values
from sns_app.state.link import PageState
from sns_app.state.view import View
from sns_core import analysis, convergence, plots, run
from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.error_curves import MEASURES
from sns_core.schemes import SCHEMES
from sns_core.settings.presets import study_settings
from sns_core.views.colours import curve_colour

TICKED = ("implicit_euler", "chorin", "spectral")


@pytest.fixture(scope="module")
def studies():
    """Only the mesh's error is left of the first scheme's, and only rounding of the last one's."""
    settings = {"steps": [2, 4], "cells": 8, "samples": 4, "end_time": 1 / 16}
    return {
        name: convergence("additive_general", scheme=name, cache=False, **settings)
        for name in TICKED
    }


def shown(studies, measure="velocity"):
    chart, rows = study_chart(View(schemes=tuple(studies), measure=measure), studies)
    return chart.view, rows


def heights(view):
    return {curve.label: curve.dimension_values(1) for curve in view if type(curve) is hv.Curve}


def has_legend(view):
    return any(legend.visible and legend.items for legend in hv.render(view, "bokeh").legend)


def test_the_tab_runs_a_study_of_the_manual_for_each_of_its_benchmarks_and_schemes():
    """tests/schemes/test_orders.py holds each of those studies to its order."""
    for benchmark, scheme in {(case.benchmark, case.scheme) for case in CASES}:
        settings = study_settings(benchmark, scheme)
        own = [case for case in CASES if (case.benchmark, case.scheme) == (benchmark, scheme)]
        same = [case for case in own if settings | VARIANTS[case.variant] == settings]
        assert same, (benchmark, scheme)


def test_the_key_names_a_scheme_that_runs_with_settings_of_its_own():
    view = View(benchmark="multiplicative_nonlinear", schemes=("implicit_euler", "chorin"))
    key = study_chart(view, {})[0].key
    assert "Measured up to t = 1," in key and "Chorin shows its order only up to t = 1/256" in key
    alone = study_chart(View(benchmark=view.benchmark, schemes=("chorin",)), {})[0].key
    assert alone.startswith("Measured up to t = 1/256,")


@pytest.mark.parametrize("measure", ["velocity", "velocity_gradient", "weak_energy", "probability"])
def test_a_scheme_without_an_error_in_time_is_called_exact(studies, measure):
    _, rows = shown(studies, measure)
    assert [row.order == "exact" for row in rows.values()] == [True, False, True]
    assert ["Exact in time" in row.known for row in rows.values()] == [True, False, True]
    assert "none" not in rows["chorin"].order


def test_an_exact_velocity_does_not_make_the_pressures_sum_exact(studies):
    _, rows = shown(studies, "pressure_integral")
    assert float(rows["implicit_euler"].order.split()[0]) == pytest.approx(1, abs=0.2)
    assert rows["implicit_euler"].known.startswith("For the measure “Velocity error”: Exact")


def test_no_path_of_an_exact_scheme_exceeds_the_bound(studies):
    shares = heights(shown(studies, "probability")[0])
    assert not shares["Implicit Euler"].any() and not shares["Spectral"].any()
    assert shares["Chorin"][0] == 0.5


@pytest.mark.parametrize("measure", MEASURES)
def test_every_point_lies_within_the_axis(studies, measure):
    for ticked in (studies, {"spectral": studies["spectral"]}):
        view, _ = shown(ticked, measure)
        low, high = view.opts.get("plot", "bokeh").kwargs["ylim"]
        for values in heights(view).values():
            assert ((low < values) & (values < high)).all()


def test_rounding_errors_have_a_labelled_row_and_squeeze_nothing(studies):
    view, _ = shown(studies)
    others, _ = shown({name: studies[name] for name in TICKED[:2]})
    ours, theirs = (one.opts.get("plot", "bokeh").kwargs for one in (view, others))
    assert ours["ylim"][0] > theirs["ylim"][0] / 4
    assert ours["yticks"][0] == (heights(view)["Spectral"][0], "< 1e-11")
    legend = plots.convergence(studies["spectral"]).axes[0].get_legend()
    assert [text.get_text() for text in legend.get_texts()] == ["Spectral: exact"]


def test_every_scheme_has_its_own_colour_and_so_has_a_users():
    count = len(SCHEMES) + 20
    assert len({curve_colour(place).lower() for place in range(count)}) == count


@pytest.mark.parametrize("measure", ["velocity", "probability"])
def test_the_pages_chart_has_no_legend(studies, measure):
    assert not has_legend(shown(studies, measure)[0])


def test_the_sweeps_chart_grows_point_by_point_and_has_no_legend():
    state = PageState(small(), View(noises=("none", "additive")))
    result = run(small(viscosity=1 / 100), cache=False)
    runs = {(1 / 100, "additive"): RunOverview(result)}
    runs[1 / 50, "additive"] = RunOverview(result, done=np.zeros(4))
    for so_far in ({}, runs):
        view = late_energy_chart(state, so_far).view
        assert not has_legend(view)
    expected = np.full(5, np.nan)
    expected[sorted(swept_values(state)).index(1 / 100)] = analysis.late_energy(result)["mean"]
    np.testing.assert_allclose(heights(view)["Additive"], expected)
