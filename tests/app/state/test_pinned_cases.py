"""A pin makes cases; and the actions that pin the other calculus, or twins."""

from urllib.parse import urlencode

import pytest
from helpers import QUICK

from sns_app.controls.sidebar import sidebar
from sns_app.controls.toolbars import chart_controls, run_buttons
from sns_app.state.cases import cases_of
from sns_app.state.inputs import read_link, take_input
from sns_app.state.session import Session
from sns_app.tabs import equations
from sns_core import register_observable
from sns_core.noise import NOISES


def session_of(**link):
    return Session(*read_link(QUICK | link))


def names(controls):
    return [control["name"] for control in controls]


@pytest.mark.parametrize(
    ("calculus", "labels"),
    [
        ("stratonovich", ["Multiplicative (Stratonovich)", "Multiplicative (Itô, pinned)"]),
        ("ito", ["Multiplicative (Itô)", "Multiplicative (Stratonovich, pinned)"]),
    ],
)
def test_one_action_sets_the_calculi_side_by_side_and_changes_no_setting(calculus, labels):
    session = session_of(calculus=calculus)
    before = session.state.experiment
    assert "both_calculi" in names(run_buttons(session.state))
    take_input(session, "both_calculi", "")
    state = session.state
    assert state.experiment == before and read_link(state.to_query()) == (state, [])
    cases = cases_of(state, state.view.noises)
    assert [case.label for case in cases if case.noise == "multiplicative"] == labels
    assert len(cases) == len({case.colour for case in cases}) == 5
    assert all(case.colour == NOISES[case.noise].colour for case in cases[:4])


@pytest.mark.parametrize(
    "link",
    [
        {"noises": "none,additive,transport"},
        {"correlation_time": 0.1},
        {"pin": urlencode(QUICK | {"seed": 1})},
    ],
)
def test_it_is_not_offered_where_it_would_show_nothing_or_lose_a_pin(link):
    session = session_of(**link)
    before = session.state
    assert "both_calculi" not in names(run_buttons(before))
    take_input(session, "both_calculi", "")  # a click that was on its way
    assert session.state == before and session.errors


def test_the_gap_offers_twins_while_nothing_is_pinned():
    session = session_of(chart="gap")
    assert names(chart_controls(session)) == ["twin", "chart"]
    take_input(session, "twin", "")
    assert session.state.view.pin == session.state.experiment.replace(nudge=0.01)
    assert names(chart_controls(session)) == ["chart"]


def test_a_nudge_and_observables_are_in_links_controls_and_equations():
    session = session_of(boundary="periodic", nudge=0.01, observables="enstrophy_budget,budget")
    session.more = True
    take_input(session, "pin", "")
    assert read_link(session.state.to_query()) == (session.state, [])
    assert {"nudge", "observables"} <= set(names(sidebar(session)))
    html = equations.page(session.state.experiment, ("additive",))
    assert "A nudged start, δ = 0.01" in html and "Budget, Enstrophy budget." in html
    take_input(session, "boundary", "walls")
    assert session.state.experiment.observables == ("budget",)
    assert "also changed Observables" in session.notes[0]


def test_a_users_observable_may_be_called_flux():
    register_observable(lambda velocity: velocity.mean(), name="flux")
    session = session_of(chart="flux", observables="flux")
    assert not session.errors and names(chart_controls(session)) == ["log", "chart"]


@pytest.mark.parametrize("button", ["longer", "more_paths"])
@pytest.mark.parametrize(
    ("action", "its_own"), [("twin", {"nudge": 0.01}), ("both_calculi", {"calculus": "ito"})]
)
def test_longer_and_more_paths_carry_a_twin_or_the_other_calculus_along(button, action, its_own):
    session = session_of()
    before = session.state.experiment
    for name in (action, button, button):
        take_input(session, name, "")
    state = session.state
    assert state.experiment != before and state.view.pin == state.experiment.replace(**its_own)
    assert read_link(state.to_query()) == (state, [])


@pytest.mark.parametrize("changes", [{}, {"nudge": 0.01, "viscosity": 0.02}])
def test_they_leave_any_other_pin_as_it_is(changes):
    session = session_of(pin=urlencode(QUICK | changes))
    pin = session.state.view.pin
    for button in ("longer", "more_paths"):
        take_input(session, button, "")
    assert session.state.view.pin == pin and not session.errors


@pytest.mark.parametrize(
    ("chart", "remedy"), [("flux", "boundary=periodic"), ("drift", "observables=drift")]
)
def test_a_chart_that_a_link_cannot_have_names_the_parameter_to_add(chart, remedy):
    register_observable(lambda velocity: velocity.mean(), name="drift")
    (error,) = session_of(chart=chart).errors
    assert error.endswith(f"add `{remedy}`. The energy is shown in its place.")
    mended = session_of(chart=chart, **dict([remedy.split("=")]))
    assert not mended.errors and mended.state.view.chart == chart
