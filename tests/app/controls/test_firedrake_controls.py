"""Power-law fluids and Firedrake's elements on the page."""

import pytest
import xarray as xr
from helpers import DATA, ignore_cautions, small

from sns_app.computing.opened import offer
from sns_app.computing.request import allowed_work
from sns_app.computing.shared import COMPUTATIONS
from sns_app.controls.sidebar import sidebar
from sns_app.state.link import PageState
from sns_app.state.session import Session
from sns_app.tabs import equations
from sns_core import ResultWarning, load, register_problem
from sns_core.engines import firedrake
from sns_core.noise import NOISES
from sns_core.schemes import SCHEMES


@pytest.fixture
def session():
    return Session(PageState.of_preset("three_noises"), [])


def pretend(monkeypatch, is_installed):
    for name in ("sns_core.engines.firedrake.installed", "sns_app.state.link.installed"):
        monkeypatch.setattr(name, lambda: is_installed)
    assert firedrake.installed() == is_installed


def names(session):
    return {control["name"] for control in sidebar(session)}


def test_power_brings_its_engine_its_scheme_and_its_regularisation(session, monkeypatch):
    pretend(monkeypatch, True)
    assert not {"power", "regularisation", "element"} & names(session)
    session.more = True
    assert "power" in names(session) and "regularisation" not in names(session)
    session.change(power="2")
    assert session.state.experiment.scheme == "spectral" and not session.notes
    session.change(power="1.5")
    assert "Scheme from Spectral to Crank-Nicolson" in session.notes[0]
    assert "Engine from Native to Firedrake" in session.notes[0]
    assert "regularisation" in names(session)
    session.change(regularisation="0.01", element="equal_order")
    assert PageState.from_query(session.state.to_query()) == (session.state, [])
    session.change(engine="native")
    assert "Power from 1.5 to 2" in session.notes[0] and not session.errors


@pytest.mark.parametrize("change", [{"power": "3"}, {"element": "equal_order"}], ids=str)
def test_without_firedrake_they_are_refused_with_the_way_to_get_it(change, session, monkeypatch):
    pretend(monkeypatch, False)
    before = session.state
    session.change(**change)
    assert "run scripts/install-firedrake.sh" in session.errors[0] and session.state == before
    state, problems = PageState.from_query(change | {"engine": "firedrake"})
    assert state.experiment.engine == "native" and "install-firedrake.sh" in problems[0]


def test_a_users_power_law_problem_can_be_chosen_and_left(session, monkeypatch):
    pretend(monkeypatch, True)
    session.change(problem=register_problem("paint", power=1.5))
    assert (session.state.experiment.power, session.errors) == (1.5, [])
    assert PageState.from_query(session.state.to_query()) == (session.state, [])
    session.change(problem="cavity")
    assert session.state.experiment.power == 2


@pytest.mark.parametrize("scheme", [name for name, one in SCHEMES.items() if one.is_coupled])
@pytest.mark.parametrize("drag", [0, 1])
def test_the_equations_have_the_stress_in_place_of_the_laplacian(scheme, drag):
    settings = {"engine": "firedrake", "element": "equal_order", "power": 3, "cells": 8}
    text = equations.page(small(**settings, scheme=scheme, drag=drag), tuple(NOISES))
    assert "<pre>" not in text and r"\mu\Delta" not in text and "is proved" not in text
    assert text.count(r"\mathrm{div}\,S(") == 2
    assert "p = 3, δ = 0.1" in text and "thicker" in text and r"h^2\Delta p_h" in text


@ignore_cautions
def test_a_saved_result_opens_on_the_page_without_firedrake(monkeypatch):
    pretend(monkeypatch, False)
    saved = load(DATA / "firedrake_cases.nc")
    with pytest.warns(ResultWarning, match="is not checked against the settings"):
        experiments = offer(saved, "cases.nc")
    for label, experiment in zip(saved.case.values, experiments, strict=True):
        state, problems = PageState.from_query(PageState(experiment).to_query())
        assert not problems
        share = COMPUTATIONS.join(allowed_work(state.experiment, "additive"))
        assert share.job.wait(60) and not share.job.error
        COMPUTATIONS.leave(share)
        xr.testing.assert_equal(share.job.dataset().energy, saved.energy.sel(case=label, drop=True))
        with pytest.raises(ValueError, match="needs Firedrake"):
            allowed_work(state.experiment, "transport")
