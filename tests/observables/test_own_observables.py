"""A user's function of the velocity, recorded in every step."""

import functools

import numpy as np
import pytest
import xarray as xr
from every_engine import SPECTRAL, on_every_engine
from helpers import ignore_cautions, small, uncached

from sns_core import (
    analysis,
    compare,
    convergence,
    extend,
    load,
    register_observable,
    run,
    save,
)
from sns_core.analysis.studies.error_curves import error_curve
from sns_core.cli import execute
from sns_core.observables import OBSERVABLES
from sns_core.storage import layout

pytestmark = [uncached, ignore_cautions]


def tiny(**changes):
    return small(**{"cells": 4, "scale": 0, "amplitude": 10, "samples": 2} | changes)


def rising(velocity):
    """v at (x, y) = (1/4, 3/4), on any mesh with an even number of cells."""
    quarter = velocity.shape[-1] // 4
    return velocity[1, 3 * quarter, quarter]


@on_every_engine
def test_it_is_recorded_in_every_step_and_leaves_the_paths_alone(engine):
    experiment = tiny(**engine, snapshots=2, probes=[(0.25, 0.75)])
    result = run(experiment.replace(observables=rising))
    assert result.rising.dims == ("sample", "time") and abs(result.rising).max() > 1e-3
    np.testing.assert_allclose(result.rising, result.probe_velocity[..., 0, 1], atol=1e-6)
    xr.testing.assert_equal(result.drop_vars("rising"), run(experiment))


def test_it_may_be_written_in_several_ways():
    def by_keyword(u, v, *, y, x):
        return v[(x == 0.25) & (y == 0.75)]

    def overwriting(velocity):
        found = rising(velocity)
        velocity[:] = 0
        return found

    def at_node(row, column, velocity):
        return velocity[1, row, column]

    ways = {
        "a_overwriting": overwriting,
        "components": lambda u, v: v[6, 2],
        "coordinates": lambda x, y, velocity: velocity[1][(x == 0.25) & (y == 0.75)],
        "by_keyword": by_keyword,
        "labelled": lambda velocity: velocity.sel(component="v", x=0.25, y=0.75),
        "labelled_components": lambda u, v: v.sel(x=0.25, y=0.75),
        "partial": functools.partial(at_node, 6, 2),
    }
    result = run(tiny(observables=[rising, ways, "budget"]))
    for name in ways:
        np.testing.assert_array_equal(result[name], result.rising, name)


def test_a_value_that_is_not_finite_is_nan_and_fails_no_path():
    result = run(tiny(observables={"inverse": lambda velocity: 1 / abs(velocity).max()}))
    assert result.inverse[:, 0].isnull().all() and not result.failed.any()
    assert analysis.long_times(result, windows=2).quantiles.sel(observed="inverse").notnull().all()


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (lambda velocity: 1 / 0, r"raised ZeroDivisionError.*shape \(2, 9, 9\)"),
        (lambda velocity: velocity[0, 30, 30], "raised IndexError"),
        (lambda velocity: velocity.mean(axis=0), r"shape \(9, 9\): let it give one number"),
        (lambda velocity: None, "gives None: let it return a real number"),
        (lambda velocity: 1j, "gives 1j: let it return a real number"),
        (lambda velocity: [1, [2, 3]], "let it return a real number"),
        (lambda velocity: velocity.mean(axsi=0), "raised TypeError.*axsi"),
        (lambda velocity, t: 0, r"takes \(velocity, t\): write it as"),
        (lambda: 0, r"takes \(\): write it as"),
        (3, "is no function"),
    ],
)
def test_a_faulty_function_is_named_before_the_run(function, words, computed):
    with pytest.raises(ValueError, match=f"the observable 'mine'.*{words}"):
        run(tiny(observables={"mine": function}))
    assert not computed


def test_a_function_that_fails_at_rest_is_named_too():
    with pytest.raises(ValueError, match=r"the observable 'mine' raised.*at rest too"):
        run(tiny(observables={"mine": lambda u, v: u[u > 0].min()}))


def test_no_name_that_results_use_can_be_taken():
    torus = {"problem": "rest", "scheme": "spectral", "noise": "two_scale", "epsilon": 1}
    cases = {"walls": tiny(**SPECTRAL, observables="budget"), "torus": tiny(**torus, steps=4)}
    results = compare(cases), run(tiny(), start=run(tiny()))
    split = tiny(engine="firedrake", element="scott_vogelius")
    used = {name for result in results for name in (*result.variables, *result.dims)}
    for name in used | {*layout.variables(split), *layout.coordinates(split), "u", "None"}:
        with pytest.raises(ValueError, match="results use already: give it as"):
            register_observable(rising, name=name)


def test_a_function_needs_a_name_of_its_own():
    with pytest.raises(ValueError, match="has no name for a variable: give it as"):
        tiny(observables=lambda velocity: 0)
    with pytest.raises(ValueError, match="names two functions"):
        tiny(observables=[rising, {"rising": np.max}])


def test_it_is_cached_by_its_code(computed):
    first, second = (tiny(observables={"peak": function}) for function in (np.max, np.min))
    highest = run(first)
    assert (run(second).peak < highest.peak)[:, 1:].all() and len(computed) == 2
    xr.testing.assert_identical(run(first.replace(samples=2)), highest)
    assert len(computed) == 2


@pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])
def test_it_is_saved_and_extended(engine, tmp_path):
    save(run(tiny(**engine, observables=rising)), tmp_path / "run.nc")
    loaded = load(tmp_path / "run.nc")
    longer = extend(loaded, 0.75)
    np.testing.assert_allclose(longer.rising, longer.velocity[:, :, 1, 6, 2], atol=1e-6)

    register_observable(np.max, name="rising")
    with pytest.raises(ValueError, match="the observable 'rising'"):
        extend(loaded, 0.75)
    del OBSERVABLES["rising"]
    with pytest.raises(ValueError, match=r"register_observable\(function, name='rising'\)"):
        extend(loaded, 0.75)
    # Its values are read without the function, and so is all else of the run.
    assert "rising" in analysis.long_times(loaded, windows=2).observed
    assert analysis.increments(loaded).shape == (2, 8, 1) and analysis.budget(loaded).paths == 2


def test_it_serves_the_statistics_of_each_case():
    cases = {
        "coarse": tiny(observables=[rising, {"below": np.min}], steps=4),
        "fine": tiny(observables=rising, samples=3),
        "plain": tiny(),
    }
    result = compare(cases)
    late = analysis.late_energy(result.sel(case=["coarse", "fine"]), of="rising")
    means = result.rising.sel(case="fine").isel(time=slice(5, None)).mean("time")
    assert late["mean"].sel(case="fine") == pytest.approx(means.mean().item())
    assert late.error.sel(case="fine") == pytest.approx(means.std(ddof=1).item() / np.sqrt(3))
    assert not analysis.late_energy(result.sel(case="coarse"), of="below").heavy_tail

    quantiles = analysis.long_times(result, (0.25, 0.75), windows=2).quantiles
    both = quantiles.sel(case="fine", observed=["v", "rising"])
    np.testing.assert_allclose(*both, atol=1e-6)
    assert quantiles.sel(case="plain", observed="rising").isnull().all()
    with pytest.raises(ValueError, match=r"case 'plain': .*rising"):
        analysis.late_energy(result, of="rising")
    for wrong in ("velocity", "risng", ["rising"]):
        with pytest.raises(ValueError, match=r"not recorded in every step: choose from .*rising"):
            analysis.late_energy(result, of=wrong)


@pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])
def test_its_weak_error_is_the_difference_of_two_runs(engine):
    experiment = tiny(**engine, noise="multiplicative", observables=rising)
    study = convergence(experiment, steps=[2, 4], reference=8)
    last = {n: run(experiment.replace(steps=n)).rising[:, -1].mean() for n in (2, 4, 8)}
    expected = [abs(last[8] - last[n]) for n in (2, 4)]
    np.testing.assert_allclose(study.weak_error.sel(functional="rising"), expected, atol=1e-6)
    assert error_curve(study, "weak_rising") is not None
    with pytest.raises(ValueError, match=r"choose from .*weak_rising"):
        error_curve(study, "weak_falling")


def test_its_weak_error_against_an_exact_solution_is_the_energys_if_it_is_the_energy():
    def kinetic(velocity):
        return (velocity[:, :-1, :-1] ** 2).sum(axis=0).mean() / 2

    settings = {"scheme": "spectral", "modes": 8, "cells": 4, "samples": 3, "calculus": "ito"}
    study = convergence(
        "taylor_green_multiplicative", steps=[2, 4], observables=kinetic, **settings
    )
    own, energy = study.weak_error.sel(functional=["kinetic", "energy"]).transpose(
        "functional", ...
    )
    assert (energy > 1e-4).all()
    np.testing.assert_allclose(own, energy, rtol=1e-4)


def test_the_command_line_takes_one_from_a_plugin(tmp_path):
    plugin, target = tmp_path / "my_observables.py", tmp_path / "run.nc"
    plugin.write_text(
        "import sns_core\nsns_core.register_observable(lambda u: u.max(), name='top')"
    )
    flags = ["--cells", "4", "--scale", "0", "--steps", "2", "--end-time", "0.1", "--samples", "1"]
    more = ["--plugin", str(plugin), "--observables", "top,budget", "-o", str(target)]
    assert execute(["run", *flags, *more]) == 0
    assert load(target).top[0, -1] == 1 and "budget" in load(target)
