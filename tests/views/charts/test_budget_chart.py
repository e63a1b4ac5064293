"""The chart of a budget says what `analysis.budget` has found."""

import numpy as np
import pytest
from helpers import small

from sns_core import analysis, compare, plots, run, views
from sns_core.views.charts.budget import TERMS, Bar, _column, _written


@pytest.fixture(scope="module")
def cavity():
    experiment = small(observables="budget")
    return compare(experiment, noises=["none", "additive", "transport"], cache=False)


def table_of(figure):
    """The numbers above the bars, by the row's label and the column's place."""
    (axes,) = figure.axes
    rows = {tick.get_position()[1]: tick.get_text() for tick in axes.get_yticklabels()}
    table = {}
    for text in axes.texts:
        x, y = text.get_position()
        if np.isclose(y - round(y), 0.3) and round(y) in rows:
            table[rows[round(y)], int(x)] = text.get_text()
    return table


def number(text):
    return float(text.replace("−", "-").rstrip("*"))


def test_the_rows_hold_the_rates_and_their_sums(cavity):
    found, table = analysis.budget(cavity).sel(noise="additive"), table_of(plots.budget(cavity))
    rate = found.rate.to_series()
    expected = {
        "noise": rate.noise,
        "walls*": rate.walls,
        "viscosity*": rate.viscosity,
        "walls and\nviscosity": rate.walls + rate.viscosity,
        "= change of\nthe energy": float(found.change),
    }
    assert {row for row, _ in table} == expected.keys()
    for row, value in expected.items():
        assert number(table[row, 1]) == pytest.approx(value, rel=0.05)
    assert table["noise", 0] == table["noise", 2] == "0"


def test_only_a_lid_marks_the_walls_and_the_viscosity(cavity):
    figure = plots.budget(cavity)
    assert "corners" in figure.axes[0].get_title() and table_of(figure)["walls*", 0].endswith("*")
    figure = plots.budget(run(small(problem="vortex_lattice", drag=1, observables="budget")))
    assert "corners" not in figure.axes[0].get_title()
    assert [row for row, _ in table_of(figure)][:3] == ["noise", "viscosity", "drag"]


def test_a_budget_is_drawn_like_its_result_and_keeps_its_window(cavity):
    found = analysis.budget(cavity, window=0.125)
    figure = plots.budget(found)
    assert table_of(figure) == table_of(plots.budget(cavity, window=0.125))
    assert "0.375 ≤ t ≤ 0.5" in figure.axes[0].get_title()
    with pytest.raises(ValueError, match="a budget already"):
        views.budget(found, window=0.25)


def test_cases_with_other_steps_each_get_a_column():
    noisy = small(noise="multiplicative", observables="budget")
    cases = compare({"Itô": noisy.replace(calculus="ito", steps=4), "Stratonovich": noisy})
    figure = plots.budget(cases)
    assert {"Itô", "Stratonovich"} <= {text.get_text() for text in figure.axes[0].texts}
    alone = table_of(plots.budget(run(noisy)))
    assert table_of(figure)["viscosity*", 1] == alone["viscosity*", 0]


@pytest.mark.parametrize(
    ("rate", "error", "texts"),
    [
        (0.2949, 0.016, ("+0.29", "± 0.02")),
        (-0.0996, 0.0003, ("−0.10", "")),
        (0.004, 0.031, ("+0.004", "± 0.031")),
        (1234, np.nan, ("+1200", "")),
        (3.21e-7, 1e-8, ("+3.2e−07", "± 1.0e−08")),
        (1e-12, 1e-12, ("0", "")),
    ],
)
def test_a_rate_and_its_error_are_written_to_one_place(rate, error, texts):
    assert _written(Bar(0, rate, error), least=1e-10) == texts


def test_the_key_says_which_case_has_which_window():
    short = small(observables="budget", end_time=0.5, steps=4)
    cases = compare({"short": short, "long": short.replace(end_time=1)}, cache=False)
    key = " ".join(plots.budget(cases).axes[0].get_title().split())
    assert "0.25 ≤ t ≤ 0.5 for short; 0.5 ≤ t ≤ 1 for long" in key
    assert "only at one discretisation and viscosity" in key


def test_a_small_sum_of_large_terms_is_not_written_as_zero():
    bars = dict.fromkeys(TERMS, Bar(0, 0, 0))
    bars |= {"walls": Bar(0, 4.1347, 0, True), "viscosity": Bar(4.1347, -4.1367, 0, True)}
    bars |= {"change": Bar(0, -0.002, 0), "noise": Bar(0, 1e-9, 0)}
    column = _column(0, bars, ["noise", "change"], "#000000")
    assert [label.text for label in column.texts] == ["0", "−0.0020"]
