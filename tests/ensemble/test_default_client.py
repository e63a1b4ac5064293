"""Dask's usual client: it is the default scheduler, and its workers are processes."""

import dask
import h5py
import numpy as np
import pytest
import xarray as xr
from distributed import Client
from helpers import slow, small

from sns_core import (
    analysis,
    compare,
    convergence,
    extend,
    load,
    plots,
    register_problem,
    run,
    save,
)
from sns_core.ensemble import job, together
from sns_core.storage import saved

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def client():
    def see_no_files():
        h5py.File = None

    quiet = {"dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with Client(n_workers=2, threads_per_worker=1, host="127.0.0.1", **quiet) as client:
        client.run(see_no_files)
        yield client


@pytest.mark.parametrize("given", [True, *slow(False)], ids=["on it", "beside it"])
def test_runs_lazy_results_save_and_load_work(client, given, tmp_path, monkeypatch):
    e, noises = small(samples=20), ["none", "transport"]
    expected = compare(e, noises=noises, cache=False)
    options = {"noises": noises, "client": client if given else None}
    for module in (together, job, saved):
        monkeypatch.setattr(module, "LAZY_BYTES", 0)
    for _ in range(2):
        lazy = compare(e, **options)
    save(lazy, tmp_path / "r.nc")
    for result in (lazy, load(tmp_path / "r.nc"), compare(e, cache=False, **options)):
        assert result.velocity.chunks
        xr.testing.assert_allclose(
            result.velocity.mean("sample").compute(), expected.velocity.mean("sample"), atol=1e-6
        )
    xr.testing.assert_identical(load(tmp_path / "r.nc").compute(), expected)
    xr.testing.assert_allclose(analysis.vorticity(lazy).compute(), analysis.vorticity(expected))
    assert plots.flow(lazy, "mean").axes
    save(lazy[["energy"]].persist(), tmp_path / "there.nc")
    xr.testing.assert_equal(load(tmp_path / "there.nc").compute(), expected[["energy"]])


def test_an_error_in_reading_reaches_whoever_computes(client, cache, monkeypatch):
    monkeypatch.setattr(job, "LAZY_BYTES", 0)
    lazy = run(small())
    next(cache.glob("*/*.nc")).unlink()
    with pytest.raises(FileNotFoundError):
        dask.compute(lazy.energy.data)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", [{}, {"scheme": "spectral", "modes": 14}], ids=str)
def test_a_users_problem_is_run_studied_and_carried_on_there(client, scheme):
    def forcing(x, y, t):
        return np.cos(t) * y, 0

    register_problem("pushed", forcing=forcing)
    e = small(problem="pushed", samples=20, **scheme)
    longer = extend(extend(run(e, client=client), 0.75, client=client), 1.25, client=client)
    xr.testing.assert_identical(longer, extend(run(e, cache=False), 1.25, cache=False))
    study = {"steps": [1, 2], "samples": 2, "cache": False}
    xr.testing.assert_identical(convergence(e, client=client, **study), convergence(e, **study))
