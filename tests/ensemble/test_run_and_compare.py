"""What `run` and `compare` return, and what they refuse."""

import json
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import NOISES, ROOT, SCHEMES, same_values, small, uncached

from sns_core import Experiment, ResultWarning, compare, run
from sns_core.engines import firedrake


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
    assert same_values(Experiment(**json.loads(result.attrs["settings"])), e)
    at_node = result.velocity.sel(x=0.5, y=0.25)
    np.testing.assert_allclose(
        result.probe_velocity.sel(time=result.snapshot)[:, :, 0], at_node, atol=1e-7
    )


@uncached
def test_the_pressure_integral_sums_every_step():
    result = run(small())
    np.testing.assert_allclose(
        result.pressure_integral, result.pressure.cumsum("snapshot") / 16, atol=1e-7
    )


def test_compare_shares_the_brownian_paths_and_computes_no_noise_once(computed):
    e = small(calculus="ito")
    with pytest.warns(ResultWarning, match="transport noise.*run as Stratonovich"):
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


def test_without_firedrake_the_message_points_to_the_steps(monkeypatch):
    monkeypatch.setattr(firedrake, "installed", lambda: False)
    with pytest.raises(ValueError, match=r"scripts/install-firedrake\.sh"):
        run(small(engine="firedrake"))


@pytest.mark.parametrize("noise", ["multiplicative", "transport"])
def test_plain_chorin_warns_of_its_different_equation_even_from_the_cache(noise):
    for _ in range(2):
        with pytest.warns(ResultWarning, match="converges to a different equation"):
            run(small(scheme="chorin", noise=noise))


def test_importing_the_core_loads_no_dashboard_plots_or_firedrake():
    heavy = "{'panel', 'bokeh', 'matplotlib', 'firedrake', 'distributed'}"
    code = f"import sys, sns_core; print({heavy} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True) == "set()\n"
