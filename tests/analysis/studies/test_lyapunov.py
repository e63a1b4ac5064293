"""The top Lyapunov exponent: against Stokes flow, against twins, and in the default cavity."""

import numpy as np
import pytest
import xarray as xr
from every_engine import on_every_engine
from helpers import ignore_cautions, shares_runs, small, uncached

from sns_core import Experiment, ResultWarning, analysis, run
from sns_core.analysis.studies.lyapunov import TwinWork
from sns_core.ensemble.restart.extend import extended
from sns_core.storage.layout import settings_of

pytestmark = [uncached, ignore_cautions]
SPECTRAL = {"scheme": "spectral", "modes": 8}


def stokes(**changes):
    flow = {"problem": "rest", "equation": "stokes", "pattern": "lattice", "scale": 0}
    usual = {"viscosity": 0.02, "drag": 0.3, "end_time": 2, "steps": 32, "samples": 2}
    return small(**flow | usual | {"amplitude": 10} | changes)


@on_every_engine
def test_stokes_flow_on_the_torus_forgets_at_the_rate_of_its_longest_wave(engine):
    found = analysis.lyapunov(stokes(**engine, cells=8, samples=1), noises="additive")
    np.testing.assert_allclose(found["mean"], -4 * np.pi**2 * 0.02 - 0.3, rtol=2e-3)


def test_stokes_flow_between_walls_forgets_at_the_first_eigenvalue():
    """That of the Stokes operator in the unit square is 52.3447."""
    experiment = stokes(**SPECTRAL, boundary="walls", viscosity=0.1)
    found = analysis.lyapunov(experiment, noises=["none", "additive"])
    np.testing.assert_allclose(found.exponent, -5.23447 - 0.3, rtol=1e-3)
    assert found.paths.values.tolist() == [1, 2] and (found.error < 1e-2).all()


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "multiplicative", "calculus": "ito"},
        {"noise": "transport", "scheme": "chorin"},
        SPECTRAL | {"noise": "additive", "correlation_time": 0.2},
        SPECTRAL | {"noise": "salt"},
        SPECTRAL | {"noise": "two_scale", "epsilon": 0.5},
    ],
    ids=lambda settings: settings["noise"],
)
def test_it_is_the_growth_of_a_small_gap_that_is_never_set_back(settings):
    usual = {"cells": 4, "scale": 0, "amplitude": 10, "end_time": 1, "samples": 2}
    experiment = small(**usual | settings, tolerance=1e-8)
    found = analysis.lyapunov({"only": experiment}).exponent[0]
    gap = analysis.gap(run(experiment), run(experiment.replace(nudge=1e-3)))
    np.testing.assert_allclose(found, np.log(gap[:, 8] / gap[:, 4]) / 0.5, atol=5e-3)


def test_an_extended_experiment_has_one_too():
    found = analysis.lyapunov(extended(stokes(**SPECTRAL, end_time=1), 2.5), noises="additive")
    np.testing.assert_allclose(found.exponent, -4 * np.pi**2 * 0.02 - 0.3, rtol=2e-3)


def test_it_is_cached_and_states_its_settings(computed, monkeypatch):
    experiment, noises = stokes(**SPECTRAL, steps=8), ["none", "transport"]
    found = analysis.lyapunov(experiment, noises=noises)
    monkeypatch.delattr(TwinWork, "fill")
    xr.testing.assert_identical(analysis.lyapunov(experiment, noises=noises), found)
    stated = settings_of(found.sel(noise="transport"))
    assert (
        Experiment(**stated).to_dict()
        == TwinWork(experiment.replace(noise="transport")).experiment.to_dict()
    )
    assert stated["tolerance"] == 1e-4


def test_cases_may_differ_in_their_times_and_paths():
    cases = {"thin": stokes(**SPECTRAL), "thick": stokes(**SPECTRAL, drag=1, end_time=3, samples=3)}
    found = analysis.lyapunov(cases)
    np.testing.assert_allclose(found["mean"], -4 * np.pi**2 * 0.02 - np.array([0.3, 1]), rtol=2e-3)
    assert found.paths.values.tolist() == [2, 3]
    with pytest.raises(ValueError, match="case 'short': steps=2 is too few"):
        analysis.lyapunov(cases | {"short": stokes(steps=2)})


def test_a_gap_that_is_lost_in_rounding_is_told_of():
    with pytest.warns(ResultWarning, match="the gap fell to rounding.*Raise steps"):
        found = analysis.lyapunov(stokes(**SPECTRAL, viscosity=2, steps=4), noises="additive")
    assert found["mean"].isnull().all()


@pytest.mark.slow
@shares_runs
def test_the_default_cavity_has_the_exponents_of_an_independent_computation():
    expected, their_error = np.array([[-0.20, 0.37, 0.71, -0.49], [0.005, 0.04, 0.09, 0.01]])
    found = analysis.lyapunov(Experiment(scheme="spectral", samples=8))
    assert (abs(found["mean"] - expected) < 2 * np.hypot(found.error, their_error)).all()
    assert (abs(found["mean"]) > 3 * found.error).all()
