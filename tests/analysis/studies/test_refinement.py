"""The resolution check, which repeats a run finer in space and in time."""

import numpy as np
import pytest
import xarray as xr
from helpers import shares_runs, small, uncached
from scipy import stats

from sns_core import Experiment, analysis, load, run, save
from sns_core.analysis.studies.refinement import Change, change, judge, repeats
from sns_core.cli import execute
from sns_core.ensemble.work import RunWork

DRAFT = {"cells": 12, "steps": 256, "snapshots": 2}  # as in the course, whose runs it shares


@pytest.mark.parametrize(
    ("settings", "finer"),
    [
        ({"scheme": "corrected_chorin"}, {"cells": 9}),
        ({"scheme": "spectral", "modes": 15}, {"modes": 20}),
    ],
)
@uncached
def test_it_repeats_the_same_paths_finer_in_space_and_in_time_apart(settings, finer, tmp_path):
    e = small(samples=6, **settings)
    found = analysis.resolution(e)
    base, space, time = (
        run(e.replace(**changes)).energy.sel(time=np.arange(5, 9) / 16).mean()
        for changes in ({}, finer, {"steps": 16})
    )
    np.testing.assert_allclose(found.change, [space / base - 1, time / base - 1], atol=1e-12)
    assert (found.change_low < found.change).all() and (found.change < found.change_high).all()
    assert found.paths.values.tolist() == [6, 6]
    assert dict(zip(found.setting.values, found.finer.values, strict=True)) == finer | {"steps": 16}
    save(found, tmp_path / "check.nc")
    xr.testing.assert_identical(load(tmp_path / "check.nc"), found)


def test_the_interval_holds_the_true_change_nineteen_times_in_twenty():
    rng = np.random.default_rng(0)
    before = rng.lognormal(0, 0.3, (2000, 32))
    after = 1.2 * before * rng.lognormal(-0.02, 0.2, before.shape)
    found = [change(a, b, True) for a, b in zip(before, after, strict=True)]
    assert np.mean([c.low < 0.2 < c.high for c in found]) == pytest.approx(0.95, abs=0.015)
    flat = change(np.ones(32), after[0], True)
    expected = stats.ttest_1samp(after[0] - 1, 0).confidence_interval()
    assert (flat.low, flat.high) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("space", "word", "short"),
    [
        (Change(0.01, -0.03, 0.045, 32, 0), "resolved", "resolved: moves under 5%"),
        (Change(0.01, 0.009, 0.011, 32, 0), "resolved", "resolved: moves under 2%"),
        (Change(0.59, 0.5, 0.67, 32, 0), "moves", "moves +59% at 24 cells"),
        (Change(-0.05, -0.06, -0.04, 32, 0), "moves", "moves −5.0% at 24 cells"),
        (Change(0.2, -0.1, 0.5, 32, 0), "unknown", "too few paths to tell"),
        (change(np.ones(1), np.ones(1), True), "unknown", "too few paths to tell"),
        (change(np.ones(3), np.array([1, 1, np.nan]), True), "unknown", "paths fail: cannot tell"),
        (
            change(np.full(2, np.nan), np.full(2, np.nan), True),
            "unknown",
            "paths fail: cannot tell",
        ),
        (change(np.zeros(2), np.zeros(2), True), "resolved", "resolved: moves under 1%"),
    ],
)
def test_the_verdict_in_words(space, word, short):
    verdict = judge(repeats(Experiment()), {"space": space, "time": Change(0, 0, 0, 32, 0)})
    assert verdict[:2] == (word, short)
    assert "nan" not in verdict.long and "inf" not in verdict.long


def test_it_takes_the_runs_own_paths_from_the_cache(computed):
    run(e := small(samples=40))
    assert RunWork(repeats(e)["as_is"]).key() == RunWork(e).key()
    computed.clear()
    assert analysis.resolution(e, paths=3).paths.values.tolist() == [3, 3]
    assert computed == [range(3)] * 2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("settings", "noise", "verdict", "least", "most"),
    [
        (DRAFT, "additive", "moves", 0.4, 0.8),
        (DRAFT | {"samples": 8}, "multiplicative", "moves", 0.6, 1.4),
        ({"scheme": "spectral"}, "none", "resolved", -0.001, 0.001),
        ({"scheme": "spectral", "samples": 8}, "transport", "moves", -0.02, 0),
    ],
)
@shares_runs
def test_it_flags_the_draft(settings, noise, verdict, least, most):
    found = analysis.resolution(Experiment(noise=noise, **settings))
    assert found.verdict == verdict and least < found.change.loc["space"] < most


def test_the_command_line_prints_it(capsys):
    flags = "--cells 6 --scale 1 --steps 8 --end-time 0.5 --viscosity 0.01 --samples 4"
    assert execute(["run", *flags.split(), "--compare", "--check-resolution"]) == 0
    printed = capsys.readouterr().out
    assert printed.count("at 9 cells, and") == 4
    assert analysis.resolution(small()).details.item().replace("−", "-") in printed


@pytest.mark.parametrize(("modes", "other"), [(192, 256), (194, 144), (256, 192)])
def test_near_the_limit_of_modes_the_check_takes_fewer(modes, other):
    e = Experiment(problem="vortex_lattice", boundary="periodic", scheme="spectral", modes=modes)
    assert repeats(e)["space"].modes == other


def test_waves_that_fewer_modes_cannot_hold_leave_no_check_and_it_says_why():
    torus = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
    e = Experiment(**torus, modes=256, pattern="waves", wavenumbers=(99, 100))
    with pytest.raises(ValueError, match="342 modes are beyond the limit and 192 are too few"):
        analysis.resolution(e)
