"""The budget, the flux and the gap: the CSV and the Python lines give the page's numbers."""

import csv
from urllib.parse import urlencode

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, uncached
from page_helpers import TINY, poll_until

from sns_app.pictures import exports, findings
from sns_app.pictures.charts import chosen_chart
from sns_app.pictures.figure import figure_of
from sns_app.pictures.python_lines import python_lines
from sns_core import load
from sns_core.comparisons.looks import look_of
from sns_core.comparisons.runs import runs_of

pytestmark = [ignore_cautions, uncached]
TORUS = TINY | {"problem": "vortex_lattice", "boundary": "periodic"}
LONGER = {"end_time": 1, "steps": 16, "extended_from": 0.5}


def pinned(settings, **changes):
    return settings | {"pin": urlencode(settings | changes)}


def shown_and_exported(open_page, folder, link):
    """A page's scene at rest, the names that its Python lines leave, and the rows of its CSV."""
    page = open_page(**{"noises": "none,multiplicative"} | link)
    poll_until(page, lambda: page.request.complete and not page.explore.scene.budgets.awaited)
    scene, names = page.explore.scene, {}
    exec(python_lines(scene), names)
    exports.write_tables(scene, folder / "chart.csv")
    rows = list(csv.DictReader((folder / "chart.csv").read_text("utf-8").splitlines()))
    return scene, names, rows


def column(rows, case, heading):
    return [float(row[heading]) for row in rows if row["case"] == case.label]


@pytest.mark.parametrize(
    ("link", "count"),
    [
        (TINY | {"chart": "budget", "time": 0.375, "window": 0}, 2),
        (pinned(TINY, calculus="ito") | {"chart": "budget"}, 3),
        (pinned(TINY, steps=4, cells=4) | LONGER | {"chart": "budget", "window": 0.25}, 4),
        (TORUS | {"chart": "enstrophy_budget", "pin": urlencode(TINY)}, 2),
        (pinned(TINY, steps=4) | {"chart": "budget", "time": 0.0625}, 2),
    ],
    ids=["one step", "Itô", "longer than its pin", "a pin with walls", "before the pin's step"],
)
def test_the_budget(open_page, tmp_path, link, count):
    scene, names, rows = shown_and_exported(open_page, tmp_path, link)
    found, expected = findings.budgets(scene).found, runs_of(names["budget"])
    assert len(found) == len(expected) == count
    for case, shown in found.items():
        name = scene.name_of(case)
        rates = [*expected[name].rate.values, expected[name].change.item()]
        np.testing.assert_allclose(shown.rate, rates[:-1], rtol=1e-12)
        np.testing.assert_allclose(column(rows, case, "rate"), rates, rtol=1e-12)
        assert look_of(name, shown) == look_of(name, expected[name])


@pytest.mark.slow
def test_the_dataset_and_the_figure_of_ito_beside_stratonovich(open_page, tmp_path):
    link = pinned(TINY, calculus="stratonovich") | {"calculus": "ito", "chart": "budget"}
    link["noises"] = "none,additive,multiplicative,transport"
    scene, names, _ = shown_and_exported(open_page, tmp_path, link)
    exports.netcdf(scene, tmp_path / "r.nc")
    xr.testing.assert_identical(load(tmp_path / "r.nc"), names["result"])
    chart = figure_of(scene).subfigs[1].subfigs[0]
    assert "lid's corners" in " ".join(chart.get_suptitle().split())
    _, texts = ({text.get_text() for text in axes.texts} for axes in chart.axes)
    assert {"(Itô)", "(Stratonovich,", "pinned)"} <= texts


def test_the_flux(open_page, tmp_path):
    link = pinned(TORUS, cells=4) | {"chart": "flux", "time": 0.25}
    scene, names, rows = shown_and_exported(open_page, tmp_path, link)
    expected, curves = runs_of(names["spectrum"]), chosen_chart(scene).view.Curve
    assert len(expected) == 4
    for case, curve in zip(scene.cases(), curves, strict=True):
        flux = expected[case.label].flux.values[1:]
        np.testing.assert_allclose(curve["flux"], flux, rtol=1e-12)
        np.testing.assert_allclose(column(rows, case, "flux"), flux, rtol=1e-12)
        style = curve.opts.get("style", "bokeh").kwargs
        assert (style["color"], "line_dash" in style) == (case.colour, case.is_pinned)


def test_the_gap(open_page, tmp_path):
    link = pinned(TINY, nudge=0.01, samples=3) | {"chart": "gap"}
    scene, names, rows = shown_and_exported(open_page, tmp_path, link)
    found = findings.gaps(scene).found
    assert [case.label for case in found] == list(names["gaps"]) == ["No noise", "Multiplicative"]
    for case, shown in found.items():
        np.testing.assert_array_equal(shown, names["gaps"][case.label])
        np.testing.assert_array_equal(column(rows, case, "gap"), shown.values.ravel())


@pytest.mark.parametrize(
    ("link", "words"),
    [(TINY, "Nothing is pinned"), (pinned(TINY), "Change a"), (pinned(TINY, cells=4), "one space")],
)
def test_a_gap_that_cannot_be_drawn_says_why(open_page, tmp_path, link, words):
    page = open_page(**link, chart="gap", noises="additive")
    poll_until(page, lambda: page.request.complete)
    scene = page.explore.scene
    chart = chosen_chart(scene)
    assert chart.view is None and words in chart.messages[0][1]
    assert "gap" not in python_lines(scene)
    with pytest.raises(ValueError, match="the chart shows no numbers"):
        exports.write_tables(scene, tmp_path / "chart.csv")


def test_the_gap_says_how_to_get_twins_again(open_page):
    page = open_page(**pinned(TINY, nudge=0.01), chart="gap", noises="additive")
    poll_until(page, lambda: page.request.complete)
    assert not chosen_chart(page.explore.scene).messages
    page.take("viscosity", "0.02")
    poll_until(page, lambda: page.request.complete)
    ((_, note),) = chosen_chart(page.explore.scene).messages
    assert "differs in Viscosity" in note and "Unpin and then Add twins" in note


@pytest.mark.parametrize(
    ("changes", "ending"),
    [
        ({"calculus": "ito"}, "Additive. Transport has no Itô form here and stays Stratonovich."),
        ({}, "all."),
    ],
)
def test_transport_is_not_called_the_same_under_both_calculi(open_page, changes, ending):
    page = open_page(**pinned(TINY, **changes), noises="additive,transport")
    poll_until(page, lambda: page.request.complete)
    assert chosen_chart(page.explore.scene).key.endswith(f"The same when pinned: {ending}")
