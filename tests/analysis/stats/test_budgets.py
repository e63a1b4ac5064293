"""`analysis.budget`, of results that have recorded it and of those that have not."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, ResultWarning, analysis, compare, extend, run

pytestmark = [uncached, ignore_cautions]
SPECTRAL = {"scheme": "spectral", "modes": 12}
TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "initial_scale": 0}


def tiny(**changes):
    return small(**{"cells": 4, "scale": 0, "amplitude": 10, "samples": 3} | changes)


def test_the_rates_are_those_of_the_window_and_add_up_to_the_energys(computed):
    result = run(tiny(observables="budget"))
    for window, first in ((None, 4), (0.125, 6), (0.15, 6), (1e-9, 7), (9, 0)):
        found = analysis.budget(result, window=window)
        assert (found.window_start, found.window_end) == (first / 16, 0.5)
        rates = (result.budget[:, -1] - result.budget[:, first]) / (0.5 - first / 16)
        np.testing.assert_allclose(found.rate, rates.mean("sample"))
        np.testing.assert_allclose(found.rate_error, rates.std("sample", ddof=1) / np.sqrt(3))
        change = (result.energy[:, -1] - result.energy[:, first]) / (0.5 - first / 16)
        np.testing.assert_allclose([found.change, found.rate.sum()], change.mean())
    assert len(computed) == 1


def test_only_a_lid_makes_terms_unbounded():
    benchmark = {"problem": "deterministic", "noise": "none", "cells": 4, "steps": 2}
    cases = {"lid": tiny(), "still": tiny(problem="vortex_lattice"), "torus": tiny(**TORUS)}
    cases["smooth"] = Experiment(**benchmark)
    unbounded = analysis.budget(compare(cases)).unbounded
    assert unbounded.term[unbounded.sel(case="lid")].values.tolist() == ["walls", "viscosity"]
    assert unbounded.sum() == 2


@pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])
@pytest.mark.parametrize(
    "make",
    [
        pytest.param(run, id="whole"),
        pytest.param(lambda e: run(e).isel(sample=[2, 0], time=slice(1, 8, 2)), id="part"),
        pytest.param(lambda e: run(e).sel(sample=1), id="one_path"),
        pytest.param(lambda e: extend(run(e), 1.25), id="extended"),
        pytest.param(lambda e: compare(e, noises=["none", "transport"]), id="noises"),
    ],
)
def test_it_is_computed_again_where_it_was_not_recorded(engine, make):
    expected = analysis.budget(make(tiny(**engine, observables="budget")))
    xr.testing.assert_identical(analysis.budget(make(tiny(**engine))), expected)


@pytest.mark.parametrize("rows", [[0, 1, 2], [2, 0]], ids=["all", "some"])
@pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])
def test_it_is_computed_again_from_a_runs_start(engine, rows):
    start, experiment = run(tiny()), tiny(**engine, nudge=0.01)
    recorded = run(experiment.replace(observables="budget"), start=start).isel(sample=rows)
    found = analysis.budget(run(experiment, start=start).isel(sample=rows))
    xr.testing.assert_allclose(found, analysis.budget(recorded), atol=1e-6)


def test_each_case_has_its_own_and_what_is_computed_again_is_cached(computed):
    cases = {
        "Itô": tiny(**TORUS, noise="multiplicative", calculus="ito", steps=4),
        "calm": tiny(**TORUS, **SPECTRAL, noise="none", observables="enstrophy_budget"),
    }
    result = compare(cases)
    found = analysis.budget(result, of="enstrophy")
    xr.testing.assert_identical(analysis.budget(result, of="enstrophy"), found)
    assert len(computed) == 3 and found.attrs["of"] == "enstrophy"
    for label, experiment in cases.items():
        single = analysis.budget(run(experiment), of="enstrophy")
        np.testing.assert_array_equal(found.rate.sel(case=label), single.rate)
    assert found.paths.values.tolist() == [3, 1]


def test_a_warning_names_its_case():
    with pytest.warns(ResultWarning, match="under-resolved"):
        result = compare({"fine": tiny(), "coarse": tiny(scale=1)})
    with pytest.warns(ResultWarning, match="case 'coarse': .*under-resolved"):
        analysis.budget(result)


def test_paths_that_come_out_otherwise_or_have_failed_are_told_of():
    result = run(tiny(observables="budget"))
    edited = result.drop_dims("term").assign(energy=result.energy * (1 + (result.sample == 1)))
    with pytest.warns(ResultWarning, match="1 of 3 paths came out otherwise"):
        analysis.budget(edited)
    with pytest.warns(ResultWarning, match="leave out 1 failed path"):
        found = analysis.budget(result.assign(budget=result.budget.where(result.sample > 0)))
    np.testing.assert_allclose(found.rate, analysis.budget(result.isel(sample=[1, 2])).rate)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda r: analysis.budget(r, of="speed"), "has no budget: choose energy or enstrophy"),
        (lambda r: analysis.budget(r, of=["energy"]), "has no budget: choose energy or enstrophy"),
        (lambda r: analysis.budget(r, of="enstrophy"), "only for boundary=periodic"),
        (lambda r: analysis.budget(r, window=0), "window=0 is no length of time"),
        (lambda r: analysis.budget(r.isel(time=-1)), "two times at least"),
        (lambda r: analysis.budget(r.sel(term="noise")), "only some terms"),
        (lambda r: analysis.budget(r.budget), "not one of its variables"),
        (
            lambda r: analysis.budget(run(tiny(), increments=analysis.increments(r))),
            r"given its increments.*observables=\['budget'\]",
        ),
    ],
)
def test_bad_input_is_refused_with_its_remedy(call, words):
    with pytest.raises(ValueError, match=words):
        call(run(tiny(observables="budget", steps=8)))
