"""The recorded budgets: against an FFT solver, against theory, and against stored flows."""

import json

import numpy as np
import pytest
import xarray as xr
from helpers import DATA, SCHEMES, ignore_cautions, small, uncached
from scipy.integrate import simpson

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    extend,
    load,
    register_problem,
    register_scheme,
    run,
    save,
)
from sns_core.schemes.crank_nicolson import CrankNicolson
from sns_core.spectral import batch

pytestmark = [uncached, ignore_cautions]
LINES = [json.loads(line) for line in (DATA / "wave_paths.jsonl").read_text().splitlines()]
SPECTRAL = {"scheme": "spectral", "modes": 12}
TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "initial_scale": 0}
NOISES = {
    "none": {"noise": "none"},
    "additive": {"noise": "additive"},
    "multiplicative": {"noise": "multiplicative"},
    "ito": {"noise": "multiplicative", "calculus": "ito"},
    "transport": {"noise": "transport"},
    "stretching": {"noise": "stretching"},
    "ito_stretching": {"noise": "stretching", "calculus": "ito"},
    "salt": {"noise": "salt"},
}
TWO_SCALES = {
    "two_scale": {"noise": "two_scale", "epsilon": 0.5},
    "two_scale_limit": {"noise": "two_scale", "epsilon": 0},
}
ON_BOTH_ENGINES = pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])


def tiny(**changes):
    usual = {"cells": 4, "scale": 0, "amplitude": 10, "steps": 4, "end_time": 0.125, "samples": 2}
    return small(**usual | {"observables": "budget", "tolerance": 1e-9} | changes)


def term(result, name, variable="budget"):
    return result[variable].sel(term=name).values


def every_scheme_and_noise():
    for engine in [*({"scheme": scheme} for scheme in SCHEMES), SPECTRAL]:
        for name, noise in (NOISES | TWO_SCALES).items():
            try:
                experiment = tiny(**engine, **noise, drag=0.5)
            except ValueError:  # the scheme does not take this noise
                continue
            yield pytest.param(experiment, id=f"{experiment.scheme}-{name}")


@pytest.mark.parametrize("line", [line for line in LINES if "budget" in line])
def test_it_matches_an_fft_solver(line):
    experiment = Experiment(**line["settings"], tolerance=1e-8, observables="budget")
    last = run(experiment, increments=[line["increments"]]).budget[0, -1]
    # The two solvers take the speed |u| by different quadratures.
    bound = 2e-5 if experiment.noise == "multiplicative" else 2e-7
    for name in last.term.values:
        assert last.sel(term=name) == pytest.approx(line["budget"].get(name, 0), abs=bound), name


@pytest.mark.parametrize("experiment", list(every_scheme_and_noise()))
def test_every_scheme_and_noise_keeps_its_paths_and_its_books(experiment):
    result = run(experiment)
    without = run(experiment.replace(observables=()))
    xr.testing.assert_equal(result.drop_dims("term"), without)
    change = result.energy - result.energy[:, 0]
    np.testing.assert_allclose(result.budget.sum("term", skipna=False), change, atol=1e-14)
    assert (np.diff(term(result, "viscosity")) < 0).all() and not term(result, "forcing").any()
    assert (np.diff(term(result, "drag")) < 0).all()
    if experiment.scheme in ("crank_nicolson", "spectral"):
        assert abs(term(result, "scheme")).max() < 1e-8
    if experiment.noise in ("none", "transport", "two_scale"):  # small scales only stir, too
        assert abs(term(result, "noise")).max() < 1e-9
    else:
        assert abs(term(result, "noise")).max() > 1e-7


@pytest.mark.parametrize("noise", NOISES | TWO_SCALES)
@pytest.mark.parametrize("viscosity", [0.002, 0.5], ids=["explicit", "exponential"])
def test_the_usual_single_precision_keeps_its_paths_and_its_books(noise, viscosity):
    settings = SPECTRAL | (NOISES | TWO_SCALES)[noise] | {"viscosity": viscosity}
    experiment = tiny(**settings, tolerance=Experiment(scheme="spectral").tolerance)
    result = run(experiment)
    xr.testing.assert_equal(result.drop_dims("term"), run(experiment.replace(observables=())))
    # A step's velocity is right to the tolerance, and so its energy to twice that.
    allowed = 2 * experiment.tolerance * result.energy.max().item()
    assert abs(np.diff(term(result, "scheme"))).max() < allowed


@pytest.mark.parametrize("noise", ["none", "additive", "transport"])
@pytest.mark.parametrize("scheme", ["implicit_euler", "chorin"])
def test_the_first_order_schemes_lose_energy_in_every_step(scheme, noise):
    result = run(tiny(scheme=scheme, noise=noise, problem="vortex_lattice", initial_scale=0))
    assert (np.diff(term(result, "scheme")) < -1e-7).all()


def test_implicit_euler_loses_half_the_square_of_each_change():
    """(uⁿ⁺¹ − uⁿ, uⁿ⁺¹) = Eⁿ⁺¹ − Eⁿ + ½‖uⁿ⁺¹ − uⁿ‖²."""
    result = run(tiny(scheme="implicit_euler", noise="none", samples=1))
    before = result.isel(snapshot=slice(-1)).assign_coords(snapshot=result.snapshot[1:].values)
    changes = analysis.gap(result, before).values
    np.testing.assert_allclose(np.diff(term(result, "scheme")), -(changes**2) / 2, rtol=1e-4)


@pytest.mark.parametrize("engine", [{}, {"scheme": "spectral"}], ids=["native", "spectral"])
def test_additive_noise_does_the_work_of_itos_isometry(engine):
    """From rest, the increment √τ of one motion does the work τ‖Pg‖²/2. No sampling is needed."""
    tau = 1e-5
    settings = {"problem": "rest", "boundary": "walls", "pattern": "lattice", "scale": 2}
    experiment = Experiment(
        **engine, **settings, amplitude=100, steps=1, end_time=tau, observables="budget"
    )
    result = run(experiment, increments=np.sqrt(tau) * np.eye(9)[:, None])
    assert term(result, "noise")[:, -1].sum() / tau == pytest.approx(0.302, abs=0.003)


@ON_BOTH_ENGINES
def test_forcing_viscosity_and_drag_are_their_integrals(engine):
    def forcing(x, y, t):
        return np.sin(np.pi * x) * np.sin(2 * np.pi * y) * (1 + 8 * t), x * y * np.cos(9 * t)

    problem = register_problem("pushed", forcing=forcing)
    settings = {"noise": "none", "cells": 10, "steps": 32, "samples": 1, "drag": 0.7}
    result = run(tiny(**engine, **settings, problem=problem)).isel(sample=0)
    x, y, t = result.x.values, result.y.values[:, None], result.snapshot.values[:, None, None]
    products = (np.stack(forcing(x, y, t), axis=1) * result.velocity.values).sum(axis=1)
    rates = {
        "forcing": simpson(simpson(products, x=x), x=x),
        "viscosity": -0.01 * analysis.squared_gradient(result).values,
        "drag": -2 * 0.7 * result.energy.values,
    }
    if not engine:  # Crank-Nicolson takes the forcing at the end of each step
        later = np.stack(forcing(x, y, t + 0.125 / 64), axis=1)
        rates["forcing"] = simpson(simpson((later * result.velocity.values).sum(axis=1), x=x), x=x)
    for name, rate in rates.items():
        assert term(result, name)[-1] == pytest.approx(simpson(rate, x=t.ravel()), rel=5e-3), name
    assert not term(result, "walls").any() and abs(term(result, "scheme")).max() < 1e-9


def test_the_walls_of_couette_flow_do_the_work_of_its_stress():
    """u = (y, 0) is steady, and the wall y = 1 works against the stress μ at the speed 1."""
    problem = register_problem("couette", start=lambda x, y: (y, 0), walls=lambda x, y: (y, 0))
    for scheme in SCHEMES:
        result = run(tiny(problem=problem, scheme=scheme, noise="none", equation="stokes"))
        expected = np.outer(result.time, [0, 0, 0.01, -0.01, 0, 0])
        np.testing.assert_allclose(result.budget[0], expected, atol=1e-10, err_msg=scheme)


@pytest.mark.parametrize("noise", ["additive", "ito"])
def test_a_forcing_is_told_from_a_noise_that_is_known_beforehand(noise):
    def swirl(x, y, t):  # it vanishes at the walls, so that no thin layer needs resolving
        x, y = np.pi * x, np.pi * y
        return np.sin(x) ** 2 * np.sin(2 * y) * (1 + t), -np.sin(2 * x) * np.sin(y) ** 2 * (1 + t)

    problem = register_problem("swirl", forcing=swirl)
    native, spectral = (
        run(tiny(**engine, **NOISES[noise], problem=problem, cells=8, steps=16)).budget[:, -1]
        for engine in ({}, SPECTRAL)
    )
    for name in ("noise", "forcing"):
        np.testing.assert_allclose(native.sel(term=name), spectral.sel(term=name), rtol=0.02)
    assert abs(spectral.sel(term="scheme")).max() < 1e-9


@ON_BOTH_ENGINES
def test_a_taylor_green_vortex_loses_its_enstrophy_to_viscosity_and_drag(engine):
    """It decays at the rate 8π²μ + α, of which each term has its share."""

    def vortex(x, y):
        x, y = 2 * np.pi * x, 2 * np.pi * y
        return np.sin(x) * np.cos(y), -np.cos(x) * np.sin(y)

    problem = register_problem("vortex", start=vortex, boundary="periodic", noise="none", drag=0.5)
    settings = {"equation": "stokes", "cells": 12, "observables": "enstrophy_budget"}
    result = run(tiny(**engine, **settings, problem=problem))
    rates = np.array([0, 0, 0, 8 * np.pi**2 * 0.01, 0.5, 0])
    change = 2 * np.pi**2 * (np.exp(-2 * rates.sum() * 0.125) - 1)
    expected = change * rates / rates.sum()
    np.testing.assert_allclose(result.enstrophy_budget[0, -1], expected, atol=2e-3 * abs(change))


@pytest.mark.parametrize("noise", NOISES | TWO_SCALES)
def test_the_enstrophys_books_close_on_the_modes(noise):
    settings = SPECTRAL | TORUS | (NOISES | TWO_SCALES)[noise] | {"hyperviscosity": 1e-5}
    result = run(tiny(**settings, drag=0.5, observables="budget, enstrophy_budget"))
    change = result.enstrophy - result.enstrophy[:, 0]
    np.testing.assert_allclose(result.enstrophy_budget.sum("term"), change, atol=1e-12)
    assert abs(term(result, "scheme", "enstrophy_budget")).max() < 1e-6
    assert abs(term(result, "scheme")).max() < 1e-8
    if noise == "salt":  # it carries the vorticity
        assert abs(term(result, "noise", "enstrophy_budget")).max() < 1e-6


def test_the_elements_and_the_modes_agree_on_the_noises_enstrophy():
    settings = TORUS | {"pattern": "waves", "wavenumbers": (1, 1), "cells": 12, "scale": 2}
    native, spectral = (
        run(tiny(**settings, **engine, observables="enstrophy_budget"))
        for engine in ({}, SPECTRAL | {"modes": 20})
    )
    found, expected = (term(one, "noise", "enstrophy_budget") for one in (native, spectral))
    np.testing.assert_allclose(found, expected, atol=0.02 * abs(expected).max())


def test_a_kernel_that_pauses_within_a_step_counts_nothing_twice(monkeypatch):
    experiment = tiny(**SPECTRAL, noise="multiplicative")
    whole = run(experiment)
    monkeypatch.setattr(batch, "_COST_OF_A_CALL", 0)
    xr.testing.assert_equal(run(experiment), whole)


@ON_BOTH_ENGINES
def test_it_is_cached_saved_and_extended(engine, computed, tmp_path):
    experiment = tiny(**engine, **TORUS, observables="budget, enstrophy_budget")
    run(experiment.replace(observables=()))
    result = run(experiment)
    xr.testing.assert_identical(run(experiment), result)
    assert len(computed) == 2
    save(result, tmp_path / "run.nc")
    longer = extend(load(tmp_path / "run.nc").isel(term=slice(None, None, -1)), 0.3125, cache=False)
    xr.testing.assert_identical(extend(result, 0.3125), longer)
    xr.testing.assert_equal(longer.budget[:, :5], result.budget)
    at_once = run(
        experiment.replace(end_time=0.3125, steps=10), increments=analysis.increments(longer)
    )
    np.testing.assert_allclose(longer.budget, at_once.budget, atol=1e-7)
    np.testing.assert_allclose(longer.enstrophy_budget, at_once.enstrophy_budget, atol=1e-5)


@ON_BOTH_ENGINES
def test_a_path_that_fails_has_no_budget_and_spoils_no_other(engine):
    increments = np.full((2, 4, 1), 0.1)
    sound = run(tiny(**engine, noise="multiplicative"), increments=increments)
    increments[1, 2] = 1e40
    with pytest.warns(ResultWarning):
        result = run(tiny(**engine, noise="multiplicative"), increments=increments)
    np.testing.assert_array_equal(result.budget[0], sound.budget[0])
    np.testing.assert_array_equal(result.budget[1, :3], sound.budget[1, :3])
    assert result.budget[1, 3:].isnull().all()


def test_a_budget_that_cannot_be_had_is_refused():
    register_scheme(type("Mine", (CrankNicolson,), {"name": "mine"}))
    with pytest.raises(ValueError, match=r"scheme of your own.*use a built-in one"):
        tiny(scheme="mine")
    with pytest.raises(ValueError, match="only for boundary=periodic"):
        tiny(observables="enstrophy_budget")
