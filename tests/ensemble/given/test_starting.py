"""Runs that start from the flows of another, and twins that start a nudge apart."""

import numpy as np
import pytest
import xarray as xr
from every_engine import SPECTRAL, on_every_engine
from helpers import ignore_cautions, small, uncached

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    extend,
    load,
    register_problem,
    run,
    save,
    stream,
)

pytestmark = [uncached, ignore_cautions]
TINY = {"cells": 4, "scale": 0, "amplitude": 10, "steps": 4, "end_time": 0.25}
TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "initial_scale": 0}
# Firedrake gets its start from the code that serves the native engine, and is slow to set up.
without_firedrake = pytest.mark.parametrize("engine", [{}, SPECTRAL], ids=["native", "spectral"])


def tiny(**changes):
    return small(**TINY | {"samples": 2} | changes)


def halves(experiment):
    """A run of twice the length, and its second half from the first, with the same increments."""
    whole = run(experiment.replace(steps=8, end_time=0.5))
    later = analysis.increments(whole).values[:, 4:]
    return whole, run(experiment, start=whole.sel(snapshot=0.25), increments=later)


@on_every_engine
@pytest.mark.parametrize("place", [{}, TORUS], ids=["cavity", "torus"])
def test_with_the_same_increments_a_path_goes_on_as_it_would_have(engine, place):
    whole, second = halves(tiny(**engine, **place, noise="multiplicative"))
    np.testing.assert_allclose(second.velocity, whole.velocity[:, 4:], atol=1e-5)
    np.testing.assert_allclose(second.energy, whole.energy[:, 4:], rtol=1e-5)
    assert second.time[0] == 0 and not second.pressure_integral[:, 0].any()


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param(SPECTRAL | {"noise": "two_scale", "epsilon": 0.5}, id="small_scales"),
        pytest.param(
            {"engine": "firedrake", "element": "scott_vogelius"},
            id="split_nodes",
            marks=pytest.mark.firedrake,
        ),
    ],
)
def test_what_is_stored_beside_the_flow_goes_on_too(settings):
    whole, second = halves(tiny(**settings))
    np.testing.assert_allclose(second.velocity, whole.velocity[:, 4:], atol=1e-5)


def test_small_scales_follow_to_other_modes_and_not_to_another_boundary():
    two_scales = SPECTRAL | {"noise": "two_scale", "epsilon": 0.5}
    start = run(tiny(**two_scales))
    finer = run(tiny(**two_scales | {"modes": 20}), start=start)
    before, after = start.small_stream_coefficients[:, -1], finer.small_stream_coefficients[:, 0]
    np.testing.assert_allclose(after[:, : before.shape[1], : before.shape[2]], before, atol=1e-7)
    assert not run(tiny(**two_scales, **TORUS), start=start).small_stream_coefficients[:, 0].any()


@without_firedrake
@pytest.mark.parametrize("source", [{"cells": 7}, SPECTRAL | {"modes": 12}], ids=["mesh", "modes"])
@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_a_start_of_another_resolution_is_the_same_flow(engine, source, boundary):
    def flow(x, y):  # free of divergence, 0 at the walls, and not symmetric
        x, y = np.pi * x, np.pi * y
        f, g = np.sin(x) ** 2 * (1 + np.sin(2 * x) / 4), np.sin(y) ** 2
        slope = np.sin(2 * x) * (1 + np.sin(2 * x) / 4) + np.sin(x) ** 2 * np.cos(2 * x) / 2
        return f * np.sin(2 * y), -slope * g

    problem = register_problem("lopsided", start=flow, boundary=boundary, noise="none")
    start = run(tiny(**source, problem=problem, steps=1, samples=1)).isel(snapshot=0)
    settings = {"problem": "rest", "boundary": boundary, "noise": "none", "viscosity": 0.1}
    first = run(tiny(**engine, **settings, cells=10, steps=1), start=start).isel(snapshot=0)
    expected = np.array(flow(*np.meshgrid(first.x, first.y)))
    np.testing.assert_allclose(first.velocity, [expected] * 2, atol=0.04)
    np.testing.assert_allclose(first.energy[:, 0], start.energy[0, 0].item(), rtol=2e-3)


@without_firedrake
def test_a_start_takes_the_walls_of_its_new_problem(engine):
    lid, torus = run(tiny()), run(tiny(**SPECTRAL, **TORUS))
    still = run(tiny(**engine, problem="vortex_lattice", steps=1), start=lid)
    assert abs(still.velocity[:, 0, :, -1]).max() < 1e-6 < still.energy[:, 0].min()
    driven = run(tiny(**engine, steps=1), start=torus)
    np.testing.assert_allclose(driven.velocity[:, 0, 0, -1, 4], 1, atol=0.2)
    joined = run(tiny(**engine, **TORUS, steps=1), start=lid).velocity[:, 0]
    np.testing.assert_allclose(joined[:, :, 0], joined[:, :, -1], atol=1e-6)


def test_its_noise_is_independent_of_all_that_made_the_start():
    runs = [run(tiny(**SPECTRAL, steps=512, samples=1, snapshots=2, amplitude=1))]
    for _ in range(2):
        runs.append(run(tiny(**SPECTRAL, steps=512, samples=1, snapshots=2), start=runs[-1]))
    increments = [analysis.increments(one).values.ravel() for one in runs]
    increments.append(analysis.increments(extend(runs[0], 0.5)).values.ravel()[512:])
    np.testing.assert_allclose(np.corrcoef(increments), np.eye(4), atol=3 / np.sqrt(512))


def test_it_is_driven_by_the_increments_that_it_states():
    start = run(tiny())
    result = run(tiny(), start=start)
    again = run(tiny(), start=start, increments=analysis.increments(result))
    np.testing.assert_array_equal(again.velocity, result.velocity)


def test_it_is_cached_by_the_starts_values(computed, tmp_path):
    start = run(tiny())
    result = run(tiny(), start=start)
    save(start, tmp_path / "start.nc")
    for same in (load(tmp_path / "start.nc"), start.isel(snapshot=-1), start.velocity):
        xr.testing.assert_identical(run(tiny(), start=same), result)
    xr.testing.assert_identical(list(stream(tiny(), start=start))[-1], result)
    assert len(computed) == 2
    for other in (start.isel(snapshot=2), start.assign(velocity=start.velocity * 0.5)):
        assert (run(tiny(), start=other).energy != result.energy).all()


def test_each_path_has_its_own_start_even_without_noise():
    start = run(tiny(**SPECTRAL, samples=20))  # more than a batch
    result = run(Experiment(**TINY, **SPECTRAL, noise="none"), start=start)
    np.testing.assert_allclose(result.energy[:, 0], start.energy[:, -1], rtol=1e-5)
    assert analysis.late_energy(result).paths == analysis.budget(result).paths == 20
    shared = run(tiny(**SPECTRAL, samples=3), start=start.sel(sample=17))
    np.testing.assert_allclose(shared.energy[:, 0], start.energy[17, -1].item(), rtol=1e-5)
    assert len(np.unique(shared.energy[:, -1])) == 3


@on_every_engine
def test_it_is_saved_and_extended(engine, tmp_path):
    start, experiment = run(tiny()), tiny(**engine, nudge=0.01)
    result = run(experiment, start=start)
    save(result, tmp_path / "run.nc")
    longer = extend(load(tmp_path / "run.nc"), 0.5)
    xr.testing.assert_equal(longer.energy[:, :5], result.energy)
    increments = analysis.increments(longer)
    at_once = run(experiment.replace(steps=8, end_time=0.5), start=start, increments=increments)
    np.testing.assert_allclose(longer.velocity, at_once.velocity, atol=1e-5)
    one = extend(result.sel(sample=[1]), 0.5)
    np.testing.assert_allclose(one.velocity, longer.velocity[1:], atol=1e-5)


@on_every_engine
def test_a_path_whose_start_has_failed_fails_alone(engine):
    start = run(tiny())
    sound = run(tiny(**engine), start=start)
    start["velocity"] = start.velocity.where(start.sample == 1)
    with pytest.warns(ResultWarning, match="1 of 2"):
        result = run(tiny(**engine), start=start)
    assert result.failed.values.tolist() == [True, False] and result.energy[0].isnull().all()
    np.testing.assert_allclose(result.energy[1], sound.energy[1], rtol=1e-6)


def test_a_start_may_be_one_run_of_a_comparison():
    cases = compare({"short": tiny(samples=3), "long": tiny(**SPECTRAL, end_time=0.5, cells=6)})
    noises = compare(tiny(), noises=["transport", "additive"])
    expected = run(tiny(), start=run(tiny()))
    for start in (cases.sel(case="short", sample=[0, 1]), noises.sel(noise="additive")):
        xr.testing.assert_identical(run(tiny(), start=start), expected)
        xr.testing.assert_identical(run(tiny(), start=start.velocity), expected)
    assert run(Experiment(**TINY), start=cases.sel(case="long")).sizes["sample"] == 2
    with pytest.raises(ValueError, match=r"choose one, as in start.sel\(case='short'\)"):
        run(tiny(), start=cases)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda start: start.velocity.values, "start is a ndarray: give the result of a run"),
        (lambda start: start.isel(sample=[0, 1]), "samples=3 is more than the 2 paths"),
        (lambda start: start.where(start.sample < 0), "no flow at its last snapshot"),
        (lambda start: start[["energy"]], "velocity"),
        (lambda start: start.energy, "velocity"),
        (lambda start: start.isel(x=slice(4)), "x"),
    ],
)
def test_a_bad_start_is_refused(edit, words):
    start = edit(run(tiny(samples=3, steps=1)))
    with pytest.raises(ValueError, match=words):
        run(tiny(samples=3), start=start)


@on_every_engine
@pytest.mark.parametrize("place", [{}, TORUS], ids=["cavity", "torus"])
@pytest.mark.parametrize("has_start", [False, True])
def test_a_nudge_has_the_size_that_it_states(engine, place, has_start):
    experiment = tiny(**engine, **place, cells=10, steps=1, samples=1, end_time=0.01)
    start = run(tiny(**place, samples=1)) if has_start else None
    one, twin = (run(experiment.replace(nudge=size), start=start) for size in (0, -0.02))
    assert analysis.gap(one, twin)[0, 0] == pytest.approx(0.02, rel=3e-3)


@pytest.mark.parametrize("times", [0.125, slice(0, 0.125)])
def test_a_start_that_is_cut_in_time_is_refused(times):
    cut = run(tiny()).sel(time=times)
    with pytest.raises(ValueError, match=r"start.sel\(snapshot=0.125"):
        run(tiny(), start=cut)
    assert run(tiny(), start=cut.sel(snapshot=0.125)).energy.all()


def test_a_files_name_is_no_start():
    with pytest.raises(ValueError, match=r"start=load\('w.nc'\)"):
        run(tiny(), start="w.nc")


def test_one_start_for_all_paths_serves_the_budget_of_some():
    result = run(tiny(samples=3), start=run(tiny(samples=1))).isel(sample=[1, 2])
    gained = analysis.budget(result).work.sum("term").isel(time=-1)
    np.testing.assert_allclose(gained, result.energy[:, -1] - result.energy[:, 0], rtol=1e-4)
