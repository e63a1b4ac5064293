"""A real Dask cluster on this machine, whose workers have no cache and none of the user's files."""

import os
import signal

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster
from helpers import ignore_cautions, small
from own_scheme import THETA_SCHEME, own_files  # noqa: F401

from sns_core import (
    analysis,
    compare,
    convergence,
    extend,
    load,
    register_noise,
    register_shape,
    run,
)
from sns_core.analysis.studies.limit.late_work import LateWork
from sns_core.cli import execute

pytestmark = pytest.mark.slow  # test_default_client.py has the quick tests of a cluster


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    own = tmp_path_factory.mktemp("workers") / "cache"
    options = {"host": "127.0.0.1", "dashboard_address": None, "env": {"SNS_CACHE_DIR": str(own)}}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client
    assert not own.exists()


def test_the_cluster_gives_the_local_result_and_fills_the_cache(client, computed):
    e = small(samples=40)
    result = compare(e, client=client)
    xr.testing.assert_identical(compare(e), result)
    assert not computed
    xr.testing.assert_identical(result, compare(e, cache=False))
    study = {"steps": [2, 4], "cells": 4, "samples": 20, "cache": False}
    remote = convergence("transport_linear", client=client, end_time=0.01, **study)
    xr.testing.assert_identical(remote, convergence("transport_linear", end_time=0.01, **study))


def test_the_spectral_scheme_runs_there_with_a_users_shape(client):
    @register_shape
    def shear(x, y):
        return y / 100, 0

    e = small(scheme="spectral", modes=16, shape="shear", scale=0, amplitude=20, samples=20)
    xr.testing.assert_identical(compare(e, client=client), compare(e, cache=False))


def test_limit_finds_the_local_answer_there(client, monkeypatch):
    e = small(scheme="spectral", modes=8, scale=0, viscosity=0.05)
    local = analysis.limit(e, tolerance=0.3, cache=False)
    monkeypatch.delattr(LateWork, "fill")  # in this process alone
    xr.testing.assert_identical(analysis.limit(e, tolerance=0.3, client=client), local)
    xr.testing.assert_identical(analysis.limit(e, tolerance=0.3), local)


def test_a_users_scheme_travels_with_the_work(client, write, tmp_path):
    write(numbers="EXTRA = 0.25")
    e = small(scheme="theta")
    xr.testing.assert_identical(run(e, client=client, cache=False), run(e, cache=False))
    flags = (
        "--scheme theta --cells 6 --scale 1 --steps 8 --end-time 0.5 --viscosity 0.01 --samples 4"
    )
    where = ["--scheduler", client.scheduler.address, "--plugin", str(tmp_path / "my_scheme.py")]
    assert execute(["run", *flags.split(), *where, "-o", str(tmp_path / "r.nc")]) == 0
    xr.testing.assert_identical(load(tmp_path / "r.nc"), run(e, cache=False))


def test_a_worker_killed_midway_loses_nothing(client):
    e = small(samples=200, steps=64, snapshots=3)
    victims, killed_at = [min(client.run(os.getpid).values())], []

    def kill_once(fraction):
        if fraction > 0.1 and victims:
            os.kill(victims.pop(), getattr(signal, "SIGKILL", signal.SIGTERM))
            killed_at.append(fraction)

    result = run(e, client=client, progress=kill_once)
    assert killed_at[0] < 0.9
    xr.testing.assert_identical(result, run(e, cache=False))


@ignore_cautions
@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "spectral", "modes": 12, "noise": "two_scale", "epsilon": 0.5},
        {"scheme": "ito_euler", "noise": "transport"},
        {"noise": "salt"},
    ],
)
def test_the_torus_and_the_rarer_noises_are_run_and_carried_on_there(client, settings):
    e = small(problem="vortex_lattice", boundary="periodic", **settings)
    there = extend(run(e, client=client), 1, client=client)
    xr.testing.assert_identical(there, extend(run(e, cache=False), 1, cache=False))


@ignore_cautions
@pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])
@pytest.mark.parametrize("pattern", ["waves", [lambda x, y: (np.sin(2 * np.pi * y) / 100, 0)]])
def test_any_noise_is_run_and_carried_on_there(client, scheme, pattern):
    noise = register_noise("damping", force=lambda g, u: g * u)
    settings = {"pattern": pattern, "scale": 2, "amplitude": 20, "correlation_time": 0.1, "drag": 1}
    e = small(problem="vortex_lattice", boundary="periodic", scheme=scheme, noise=noise, **settings)
    there = extend(run(e, client=client), 1, client=client)
    xr.testing.assert_identical(there, extend(run(e, cache=False), 1, cache=False))


def test_budgets_observables_starts_and_twins_are_computed_there(client):
    e = small(observables=["budget", {"highest": lambda u, v: v.max()}], samples=20)
    start = run(small(samples=20))
    there = run(e, start=start, client=client, cache=False)
    xr.testing.assert_identical(there, run(e, start=start, cache=False))
    longer = extend(there, 0.75, client=client, cache=False)
    xr.testing.assert_identical(longer, extend(there, 0.75, cache=False))
    twins = analysis.lyapunov(small(), noises="additive", client=client, cache=False)
    xr.testing.assert_identical(twins, analysis.lyapunov(small(), noises="additive", cache=False))
