"""Spectral paths are the same in any batch, from the cache and in a stream."""

import os
import subprocess
import sys

import pytest
import xarray as xr
from helpers import NOISES, small

from sns_core import compare, load, plots, run, stream
from sns_core.ensemble import job
from sns_core.ensemble.work import RunWork
from sns_core.linalg.lanes import lane_count
from sns_core.settings.formats import to_query

SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


@pytest.mark.parametrize(
    "changes", [*({"noise": n} for n in NOISES), {"noise": "multiplicative", "calculus": "ito"}]
)
def test_a_path_does_not_depend_on_its_batch(changes, computed):
    e = SMALL.replace(**changes)
    for samples in (1, 3):
        run(e.replace(samples=samples))
    pieced = run(e.replace(samples=40))
    assert sorted(map(len, computed)) == [1, 2, 5, 16, 16]
    xr.testing.assert_identical(pieced, run(e.replace(samples=40), cache=False, workers=1))


def test_every_cached_batch_is_a_file_of_its_own_paths(cache, computed, monkeypatch):
    whole = run(SMALL.replace(samples=56), workers=1)
    for first, file in zip(range(0, 56, 16), sorted(cache.glob("*/*.nc")), strict=True):
        xr.testing.assert_identical(load(file), whole.isel(sample=slice(first, first + 16)))
    computed.clear()
    monkeypatch.setattr(job, "LAZY_BYTES", 0)
    lazy = run(SMALL.replace(samples=56))
    assert lazy.stream_coefficients.chunks and not computed
    xr.testing.assert_identical(lazy.compute(), whole)
    assert all(plots.flow(lazy, field).axes for field in ("deviation", "vorticity"))
    assert plots.density(lazy).axes


def test_a_stream_grows_and_can_be_left_within_a_single_long_step():
    e = SMALL.replace(samples=16, steps=1024, end_time=32, snapshots=3)
    partial, *_, last = stream(e, interval=0.02, cache=False)
    assert partial.steps_done.max() < 1024
    xr.testing.assert_identical(last, run(e))
    endless = RunWork(SMALL.replace(steps=1, end_time=1e5, samples=1))
    with endless.engines() as engines:
        pauses = endless.fill(engines, range(1), endless.blank(1))
        assert [next(pauses) for _ in range(4)] == [0] * 4


@pytest.mark.slow
@pytest.mark.parametrize("lanes", [str(lanes) for lanes in (4, 8) if lanes != lane_count()])
def test_narrower_processors_give_the_same_paths(lanes, tmp_path):
    flags = [f"--{name}={value}" for name, value in to_query(SMALL).items()]
    command = [sys.executable, "-m", "sns_core.cli", "run", *flags, "--compare", "--no-cache"]
    subprocess.run(
        [*command, "-o", tmp_path / "r.nc"], env=os.environ | {"SNS_LANES": lanes}, check=True
    )
    xr.testing.assert_allclose(load(tmp_path / "r.nc"), compare(SMALL), atol=2e-5)
