"""The Sweep and Convergence tabs: what can run does, and each refusal stands by its curve."""

import numpy as np
import pytest
from helpers import QUICK, uncached
from page_helpers import TINY, come_to_rest, messages, picture_of

from sns_app.controls.toolbars import sweep_controls
from sns_app.pictures.studies import swept_values
from sns_app.state.inputs import read_link, take_input
from sns_app.state.session import Session
from sns_core import register_pattern

pytestmark = uncached


@pytest.mark.browser
@pytest.mark.slow
def test_each_refused_scheme_has_its_row_and_the_others_their_curves(revisit):
    schemes = "chorin,spectral,milstein"
    visitor = revisit(tab="convergence", benchmark="transport_constant", schemes=schemes)
    visitor.settle()
    chorin, spectral, milstein = visitor.page.locator(".orders tr").all_inner_texts()[1:]
    assert float(chorin.split()[1]) == pytest.approx(1, abs=0.3)
    assert "does not cover" in spectral and "Itô integral" in milstein
    assert min(visitor.data("convergence", "velocity")[0]) > 0


@pytest.mark.browser
@pytest.mark.slow
def test_a_refused_noise_stands_in_the_sweeps_legend_and_the_others_run(revisit):
    visitor = revisit(**QUICK, tab="sweep", noises="none,additive,two_scale")
    visitor.settle()
    assert [len(set(curve)) for curve in visitor.data("sweep", "energy")[:2]] == [5, 5]
    assert "elements lack" in visitor.page.locator(".legend li").all_inner_texts()[2]


def test_a_curve_that_lacks_some_points_says_where_and_why(open_page, monkeypatch):
    def check(experiment):
        if experiment.viscosity < 1 / 300:
            raise ValueError("viscosity is too low here: raise it")

    monkeypatch.setattr("sns_app.computing.limits.check", check)
    page = open_page(**TINY, tab="sweep", noises="none")
    legend = picture_of(come_to_rest(page), "sweep")["below"]
    assert "No point at Viscosity 1/1000, 1/500. Viscosity is too low" in legend
    assert len(page.request.results) == 3


def test_a_swept_scale_takes_the_place_of_a_typed_band(open_page):
    waves = {"pattern": "waves", "wavenumbers": "1,2", "samples": 1, "noises": "additive"}
    page = open_page(**TINY | waves, tab="sweep", sweep="scale")
    come_to_rest(page)
    energies = {run.late_energy[0] for run in page.request.results.values()}
    assert len(energies) == len(page.request.results) > 1
    assert "no effect" not in messages(page)


@pytest.mark.parametrize("tab", ["explore", "live", "sweep", "convergence"])
def test_a_tab_with_nothing_ticked_says_so(open_page, tab):
    page = open_page(tab=tab, noises="", schemes="")
    assert "is ticked: tick at least one" in messages(page) and page.screen().again is None


def test_the_sweeps_of_a_users_pattern_have_no_scale_and_amplitudes_that_suit_it():
    register_pattern("shear", [lambda x, y: (np.sin(2 * np.pi * y), 0 * x)])
    link = TINY | {"tab": "sweep", "sweep": "scale"}
    state, (problem,) = read_link(link | {"pattern": "shear"})
    assert state.view.sweep == "viscosity" and "no effect on this pattern" in problem

    session = Session(*read_link(link))
    take_input(session, "pattern", "shear")
    assert session.state.view.sweep == "viscosity" and "has no scale" in session.notes[-1]
    (menu,) = sweep_controls(session.state)
    assert [option["value"] for option in menu["options"]] == ["viscosity", "amplitude"]
    take_input(session, "sweep", "scale")  # a choice that was on its way
    assert session.state.view.sweep == "viscosity" and session.errors
    take_input(session, "sweep", "amplitude")
    assert swept_values(session.state) == [0.1, 0.25, 0.5, 0.75, 1]
