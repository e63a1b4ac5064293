"""Benchmarks, users' problems, studies and budgets on Firedrake."""

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, analysis, convergence, extend, register_problem, run, views

pytestmark = [pytest.mark.firedrake, ignore_cautions, uncached]
SPLIT = {"engine": "firedrake", "element": "scott_vogelius"}
BRIEF = {"cells": 4, "steps": 4, "end_time": 1 / 16, "samples": 1, "tolerance": 1e-11}


def assert_engines_agree(experiment, end_time=None):
    results = [run(experiment.replace(engine=name), workers=1) for name in ("firedrake", "native")]
    if end_time:
        results = [extend(result, end_time) for result in results]
    theirs, native = results
    assert not native.failed.any() and abs(native.budget).max() > 1e-6
    # An extension goes on from float32, which the two may round differently.
    rtol, atol = (1e-5, 1e-6) if end_time else (1e-6, 1e-7)
    xr.testing.assert_allclose(theirs, native, rtol=rtol, atol=atol)
    size = float(abs(native.budget).max())
    for name in ("energy", "budget"):
        np.testing.assert_allclose(theirs[name], native[name], rtol=0, atol=atol / 10 * size)


@pytest.mark.parametrize(
    ("problem", "scheme"),
    [
        ("deterministic", "implicit_euler"),
        ("additive_solenoidal", "implicit_euler"),
        ("additive_potential", "projected_euler"),
        ("additive_general", "corrected_chorin"),
        ("multiplicative_linear", "milstein"),
        ("multiplicative_nonlinear", "implicit_euler"),
        ("transport_constant", "ito_euler"),
        ("transport_constant", "corrected_chorin"),
        ("transport_linear", "crank_nicolson"),
        ("taylor_green_additive", "crank_nicolson"),
        ("taylor_green_multiplicative", "crank_nicolson"),
        ("taylor_green_transport", "modified_crank_nicolson"),
    ],
)
def test_a_benchmark_and_its_budget_agree_with_the_native_engine(problem, scheme):
    budgets = "budget, enstrophy_budget" if problem.startswith("taylor") else "budget"
    assert_engines_agree(Experiment(problem=problem, scheme=scheme, observables=budgets, **BRIEF))


def swirl(velocity):
    return float((velocity[0] * velocity[1]).mean())


@pytest.mark.parametrize("scheme", ["crank_nicolson", "corrected_chorin", "projected_euler"])
def test_a_users_problem_and_observable_agree_with_the_native_engine(scheme):
    def walls(x, y, t):  # what flows in and out differs once it is interpolated
        return (1 + t) * ((1 - x) * np.sin(np.pi * y) + x * 12 / np.pi * y * (1 - y)), 0

    problem = register_problem("channel", walls=walls, forcing=lambda x, y, t: (y * t, np.sin(x)))
    settings = BRIEF | {"scale": 0, "drag": 0.5, "observables": ["budget", swirl]}
    assert_engines_agree(small(problem=problem, scheme=scheme, **settings), end_time=1 / 8)


def test_a_benchmark_is_carried_on_with_its_brownian_motion():
    settings = BRIEF | {"observables": "budget", "scheme": "corrected_chorin"}
    assert_engines_agree(Experiment(problem="transport_constant", **settings), end_time=1 / 8)


def test_a_fault_in_a_users_function_is_named():
    def forcing(x, y, t):
        return np.where(t == 2 / 64, np.nan, y), 0

    with pytest.raises(ValueError, match=r"forcing of problem='faulty' at t = 0\.03125"):
        problem = register_problem("faulty", forcing=forcing)
        run(small(problem=problem, engine="firedrake", **BRIEF | {"steps": 64, "end_time": 1}))


@pytest.mark.parametrize("levels", [{"steps": [2, 4]}, {"cells": [2, 4], "reference": 8}], ids=str)
def test_a_study_agrees_with_the_native_engine(levels):
    settings = BRIEF | {"scheme": "implicit_euler", "samples": 3, "workers": 1} | levels
    theirs, native = (
        convergence("additive_general", engine=name, **settings) for name in ("firedrake", "native")
    )
    xr.testing.assert_allclose(theirs, native, rtol=1e-6, atol=1e-12)
    assert views.convergence(theirs)


def test_scott_vogelius_elements_have_order_three_in_space():
    settings = {"cells": [4, 8, 16], "steps": 2, "end_time": 1 / 64, "samples": 1}
    study = convergence("additive_general", scheme="implicit_euler", **SPLIT, **settings)
    assert study.order[0] == pytest.approx(3, abs=0.15) and study.fitted[0].all()


@pytest.mark.parametrize(("scheme", "order"), [("implicit_euler", 0.5), ("milstein", 1)])
def test_scott_vogelius_elements_keep_a_schemes_order_in_time(scheme, order):
    settings = {"cells": 3, "steps": [2, 4, 8], "reference": 32, "samples": 8, "workers": 1}
    settings |= {"scheme": scheme, "end_time": 1 / 256, "noise_strength": 4}
    split = convergence("taylor_green_multiplicative", **SPLIT, **settings)
    native = convergence("taylor_green_multiplicative", **settings)
    assert split.order[0] == pytest.approx(native.order[0].item(), abs=0.05)
    assert split.order[0] == pytest.approx(order, abs=0.25)


def test_a_steady_flow_does_not_fail_for_a_residual_that_cannot_fall():
    def forcing(x, y):
        return np.sin(2 * np.pi * y), 0

    problem = register_problem("kolmogorov", forcing=forcing, boundary="periodic", noise="none")
    settings = {"viscosity": 1, "cells": 12, "end_time": 1600, "steps": 16, "tolerance": 1e-13}
    result = run(
        small(problem=problem, engine="firedrake", scheme="modified_crank_nicolson", **settings)
    )
    assert result.energy[0, -1] == pytest.approx(1 / (4 * (2 * np.pi) ** 4), rel=1e-3)


def test_the_levels_of_a_study_share_one_process(own_processes):
    counts = []

    def count(*_):
        counts.append(len(psutil.Process().children()))

    settings = BRIEF | {"steps": [2, 4], "scheme": "implicit_euler", "progress": count}
    convergence("deterministic", engine="firedrake", workers=1, **settings)
    assert max(counts) == 1 and not psutil.Process().children()


@pytest.mark.parametrize("element", ["taylor_hood", "scott_vogelius"])
def test_crank_nicolsons_books_close_and_recording_them_moves_no_digit(element):
    settings = {"engine": "firedrake", "element": element, "noise": "salt", "amplitude": 30}
    experiment = small(**settings, samples=1, steps=4, end_time=0.25, tolerance=1e-10)
    result = run(experiment.replace(observables=["budget", swirl]))
    plain = run(experiment)
    xr.testing.assert_equal(result.drop_dims("term").drop_vars("swirl"), plain)
    assert abs(result.budget.sel(term="scheme")).max() < 1e-10
    assert (abs(result.budget[0, -1].sel(term=["noise", "walls", "viscosity"])) > 1e-6).all()
    np.testing.assert_allclose(result.swirl[0, -1], swirl(result.velocity[0, -1]), rtol=1e-5)
    xr.testing.assert_equal(analysis.budget(plain), analysis.budget(result))
