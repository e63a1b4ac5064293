"""A command finishes its work whatever becomes of its terminal."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, small

from sns_core import load, run
from sns_core.settings.formats import to_toml

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX pipes and signals")
SNS_RUN = sys.executable, "-m", "sns_core.cli", "run", "s.toml", "-o", "out.nc"


@pytest.fixture(autouse=True)
def settings_file(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    (tmp_path / "s.toml").write_text(to_toml(small()))


@posix
@pytest.mark.slow
@pytest.mark.parametrize("fate", ["closed pipe", "both closed", "no stream", "full"])
def test_the_output_is_written_whatever_becomes_of_the_terminal(fate):
    reader, writer = os.pipe()
    os.close(reader)
    if fate == "full" and not os.path.exists("/dev/full"):
        pytest.skip("needs /dev/full")
    with open("/dev/full" if fate == "full" else os.dup(writer), "w") as out:
        done = subprocess.run(
            SNS_RUN,
            stdout=out,
            stderr=writer if fate == "both closed" else subprocess.PIPE,
            text=True,
            preexec_fn=(lambda: os.close(1)) if fate == "no stream" else None,
        )
    os.close(writer)
    said = done.stderr or ""
    assert done.returncode == (fate == "full") == said.count("rror"), said
    xr.testing.assert_identical(load("out.nc"), run(small(), cache=False))


@posix
@pytest.mark.slow
def test_a_run_with_an_output_outlives_a_hangup(cache):
    process = subprocess.Popen(
        [*SNS_RUN, "--samples=96", "--steps=64", "--workers=1"], stdout=subprocess.DEVNULL
    )
    while not list(cache.glob("*/*.nc")) and process.poll() is None:
        time.sleep(0.01)
    assert not Path("out.nc").exists()
    process.send_signal(signal.SIGHUP)
    assert process.wait() == 0 and load("out.nc").sizes["sample"] == 96
