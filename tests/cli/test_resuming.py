"""`sns run` in processes of its own, which are killed or share one cache."""

import os
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr
from helpers import ROOT, small

from sns_core import load, run
from sns_core.settings.formats import to_toml
from sns_core.storage.cache import entries

LONG = small(samples=192, steps=64, end_time=1, snapshots=5, noise="transport")


def start(*more):
    command = [sys.executable, "-m", "sns_core.cli", "run", "long.toml", *more]
    return subprocess.Popen(
        command,
        env=os.environ | {"PYTHONPATH": str(ROOT)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def stored(cache):
    return {file: file.stat().st_mtime_ns for file in cache.glob("*/*.nc")}


@pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")
@pytest.mark.slow
def test_after_ctrl_c_and_kill_the_same_command_resumes(cache, tmp_path):
    (tmp_path / "long.toml").write_text(to_toml(LONG))
    for stop, code in ((signal.SIGINT, 130), (signal.SIGKILL, -9), (signal.SIGKILL, -9)):
        before, process = stored(cache), start("-o", "r.nc", "--workers", "1")
        while len(stored(cache)) == len(before):
            assert process.poll() is None, process.communicate()
            time.sleep(0.01)
        process.send_signal(stop)
        _, said = process.communicate()
        assert process.returncode == code
        assert "Traceback" not in said and ("interrupted" in said) == (code == 130)
        assert not (tmp_path / "r.nc").exists()
    before = stored(cache)
    assert entries(cache)[0].paths_in_a_row() < LONG.samples
    assert start("-o", "r.nc").wait() == 0
    assert before.items() < stored(cache).items()
    xr.testing.assert_identical(load("r.nc"), run(LONG, cache=False))


@pytest.mark.skipif(sys.platform == "win32", reason="uses preexec_fn")
@pytest.mark.slow
def test_two_processes_fill_the_same_entry(cache, tmp_path):
    (tmp_path / "long.toml").write_text(to_toml(LONG))
    run(LONG.replace(samples=1))
    processes = [start("-o", f"{n}.nc", "--samples", str(n)) for n in (101, 120)]
    assert all("warning" not in p.communicate()[1] and p.returncode == 0 for p in processes)
    expected = run(LONG.replace(samples=120), cache=False)
    xr.testing.assert_identical(load("120.nc"), expected)
    xr.testing.assert_equal(load("101.nc"), expected.isel(sample=slice(101)))
    assert [entry.paths_in_a_row() for entry in entries(cache)] == [120]
    xr.testing.assert_identical(run(LONG.replace(samples=120)), expected)
