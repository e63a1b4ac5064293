import json
import subprocess
import sys
import threading
import time

import numpy as np
import pytest
import xarray as xr
from helpers import NOISES, ROOT, SCHEMES, small

from sns_core import Experiment, ResultWarning, compare, run, stream
from sns_core.engines import firedrake
from sns_core.ensemble import api, job
from sns_core.linalg.lanes import lane_count


def test_the_dataset_has_the_documented_layout():
    e = small(steps=10, snapshots=4, probes=[(0.5, 0.25), (0.3, 0.7)])
    result = run(e)
    assert {name: array.dims for name, array in result.items()} == {
        "energy": ("sample", "time"),
        "probe_velocity": ("sample", "time", "probe", "component"),
        "velocity": ("sample", "snapshot", "component", "y", "x"),
        "pressure": ("sample", "snapshot", "y_vertex", "x_vertex"),
        "pressure_integral": ("sample", "snapshot", "y_vertex", "x_vertex"),
        "failed": ("sample",),
        "rescued": ("sample",),
    }
    assert (result.energy.dtype, result.velocity.dtype, result.failed.dtype) == ("f8", "f4", bool)
    np.testing.assert_allclose(result.snapshot, [0, 0.15, 0.35, 0.5])
    assert Experiment(**json.loads(result.attrs["settings"])) == e
    at_node = result.velocity.sel(x=0.5, y=0.25)
    np.testing.assert_allclose(
        result.probe_velocity.sel(time=result.snapshot)[:, :, 0], at_node, atol=1e-7
    )


def test_the_pressure_integral_sums_every_step():
    result = run(small())
    np.testing.assert_allclose(
        result.pressure_integral, result.pressure.cumsum("snapshot") / 16, atol=1e-7
    )


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("scheme", ["crank_nicolson", "corrected_chorin"])
def test_a_path_depends_on_neither_workers_nor_samples_nor_its_neighbours(noise, scheme):
    e = small(noise=noise, scheme=scheme, samples=37, amplitude=200)
    whole = run(e, cache=False, workers=1)
    xr.testing.assert_identical(run(e, cache=False, workers=3), whole)
    for samples in (1, 7, 37):  # through the cache, the paths land in other lanes and batches
        xr.testing.assert_equal(run(e.replace(samples=samples)), whole.isel(sample=slice(samples)))
    assert len(np.unique(whole.energy[:, -1])) == 37
    assert not np.isin(run(e.replace(seed=1)).energy[:, -1], whole.energy[:, -1]).any()


def test_more_samples_compute_only_the_new_ones(computed):
    for samples in (3, 3, 2, 5):
        run(small(samples=samples))
    assert computed == [range(3), range(3, 5)]


def test_cache_can_be_off_or_elsewhere(cache, tmp_path, computed):
    run(small(), cache=False)
    run(small(), cache=tmp_path / "other")
    run(small(), cache=str(tmp_path / "other"))
    assert len(computed) == 2
    assert not cache.exists()


def test_compare_shares_the_brownian_paths_and_computes_no_noise_once(computed):
    e = small(calculus="ito")
    result = compare(e)
    assert result["noise"].values.tolist() == ["none", *NOISES]
    assert sorted(map(len, computed)) == [1, 4, 4, 4]
    assert (result.energy.sel(noise="none").std("sample") == 0).all()
    for noise, calculus in (("multiplicative", "ito"), ("transport", "stratonovich")):
        alone = run(e.replace(noise=noise, calculus=calculus), cache=False)
        xr.testing.assert_equal(result.sel(noise=noise, drop=True), alone)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_the_calculus_makes_no_difference_to_additive_noise(scheme):
    results = [run(small(scheme=scheme, calculus=c), cache=False) for c in ("ito", "stratonovich")]
    xr.testing.assert_equal(*results)


def test_given_increments_have_their_own_cache_entries():
    ones = np.full((2, 8, 4), 0.1)
    a, b = (run(small(samples=2), increments=k * ones).energy.values for k in (1, 2))
    assert not np.allclose(a, b)
    assert not np.allclose(a, run(small(samples=2)).energy)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: run(small(), increments=np.zeros((4, 8, 3))), r"\(4, 8, 3\).*\(4, 8, 4\)"),
        (lambda: run(small(), increments=np.full((4, 8, 4), np.nan)), "increments holds NaN"),
        (lambda: run(small(), workers=0), "workers=0"),
        (lambda: run(small(), cache=3), "cache=3"),
        (lambda: run(small(), client="tcp://localhost:1"), "not a Dask client"),
        (lambda: run({"cells": 4}), "not an Experiment"),
        (lambda: compare(Experiment(problem="additive_general")), "one noise of its own"),
        (
            lambda: run(Experiment(problem="deterministic", engine="firedrake")),
            "not cover problem=",
        ),
        (lambda: run(Experiment(cells=5000)), "cells=5000 is beyond the limit of 256.*of one core"),
        (lambda: run(Experiment(steps=10**9)), "steps=1000000000 is beyond.*of memory"),
        (lambda: run(Experiment(samples=10**12)), "samples=1000000000000 is beyond.*on disk"),
        (lambda: run(Experiment(cells=256, steps=10**6, snapshots=10**6)), "TB of memory.*limit"),
    ],
)
def test_bad_requests_are_refused_before_any_work(call, words, computed, cache):
    with pytest.raises(ValueError, match=words):
        call()
    assert not computed
    assert not cache.exists()


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("SNS_MEMORY_LIMIT", "0.5 GB")
    with pytest.raises(ValueError, match="memory limit is 500 MB"):
        run(Experiment(cells=64))
    with pytest.raises(ValueError, match=r"workers=64 needs.*use at most"):
        run(Experiment(samples=2000), workers=64)


def test_without_firedrake_the_message_points_to_the_steps(monkeypatch):
    monkeypatch.setattr(firedrake, "installed", lambda: False)
    with pytest.raises(ValueError, match=r"scripts/install-firedrake\.sh"):
        run(small(engine="firedrake"))


@pytest.mark.parametrize("noise", ["multiplicative", "transport"])
def test_plain_chorin_warns_of_its_different_equation_even_from_the_cache(noise):
    for _ in range(2):
        with pytest.warns(ResultWarning, match="converges to a different equation"):
            run(small(scheme="chorin", noise=noise))


def test_progress_rises_to_one():
    seen = []
    run(small(samples=40, steps=64), progress=seen.append)
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] == 1


@pytest.fixture(params=["in memory", "lazy"])
def lazy(request, monkeypatch):
    if request.param == "lazy":
        monkeypatch.setattr(job, "LAZY_BYTES", 0)
        monkeypatch.setattr(api, "LAZY_BYTES", 0)
    return request.param == "lazy"


def test_a_stream_grows_into_the_result_of_run(lazy):
    e = small(samples=20, steps=256, end_time=4, snapshots=5)
    *partials, last = (partial.compute() for partial in stream(e, interval=0.02, workers=1))
    xr.testing.assert_identical(last, run(e, cache=False).compute())
    assert any(0 < partial.steps_done[0] < 256 for partial in partials)
    for partial in partials:
        known = (partial.time < partial.steps_done * 4 / 256).T
        xr.testing.assert_equal(partial.energy.where(known), last.energy.where(known))


def test_cancelling_a_stream_stops_its_threads_and_keeps_finished_batches(computed):
    e, batch = small(samples=10_000, steps=64, snapshots=2), lane_count()
    with stream(e, interval=0.02, workers=1) as running:
        for partial in running:
            if partial.steps_done[batch] > 0:
                running.cancel()
    while any(thread.name == "sns-job" for thread in threading.enumerate()):
        time.sleep(0.01)
    assert running.progress < 0.1
    computed.clear()
    run(e.replace(samples=batch))
    assert not computed


@pytest.mark.parametrize("cached", [True, False])
def test_a_large_result_stays_on_disk_and_holds_the_same_numbers(monkeypatch, cached):
    e = small(samples=37)
    expected = compare(e, cache=False)
    monkeypatch.setattr(api, "LAZY_BYTES", 0)
    compare(e.replace(samples=5), cache=cached)  # so that files and chunks do not line up
    result = compare(e, cache=cached)
    assert result.velocity.chunks and result.energy.chunks
    some = {"sample": slice(3, 30, 4), "snapshot": -1, "x": slice(None, None, -2)}
    xr.testing.assert_equal(result.velocity.isel(some), expected.velocity.isel(some))
    xr.testing.assert_identical(result.compute(), expected)


def test_importing_the_core_loads_no_dashboard_plots_or_firedrake():
    heavy = "{'panel', 'bokeh', 'matplotlib', 'firedrake', 'distributed'}"
    code = f"import sys, sns_core; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
