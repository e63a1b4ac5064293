"""Results are saved and loaded whole, and a save that fails loses nothing."""

import errno
import os
import pickle
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr
from helpers import ROOT, small

from sns_core import compare, convergence, load, machine, run, save
from sns_core.storage import files, saved


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def comparison():
    """It has more paths than one chunk of a lazy result."""
    return compare(small(samples=20), noises=["none", "additive"], cache=False)


@pytest.fixture(scope="module")
def one_run():
    return run(small(samples=20), cache=False)


def test_results_comparisons_and_studies_survive_a_file(comparison, tmp_path):
    study = convergence("additive_general", cells=4, steps=[2, 4], samples=4, cache=False)
    for result in (run(small(seed=2**80), cache=False), comparison, study):
        save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(load(tmp_path / "result.nc"), result)
        with xr.open_dataset(tmp_path / "result.nc") as plain:
            assert all(array.attrs["long_name"] for array in plain.values())


def test_an_export_opens_with_ncdump(comparison, tmp_path, ncdump):
    save(comparison, tmp_path / "result.nc")
    text = subprocess.check_output([ncdump, tmp_path / "result.nc"], text=True)
    assert 'energy:long_name = "kinetic energy"' in text
    assert r"\"viscosity\": 0.01" in text


def test_a_lazy_result_can_be_saved_over_the_file_that_it_reads(comparison, tmp_path, monkeypatch):
    save(comparison, tmp_path / "result.nc")
    monkeypatch.setattr(saved, "LAZY_BYTES", 0)
    lazy = load(tmp_path / "result.nc")
    assert lazy.velocity.chunks
    save(lazy, tmp_path / "result.nc")
    xr.testing.assert_identical(load(tmp_path / "result.nc").compute(), comparison)


def test_files_that_cannot_be_loaded_say_why(one_run, tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    save(one_run.assign_attrs(format_version=99), tmp_path / "future.nc")
    reasons = {
        "absent": "not a file",
        "text": "damaged",
        "other": "not a result",
        "future": "upgrade",
    }
    for name, words in reasons.items():
        with pytest.raises(ValueError, match=words):
            load(tmp_path / f"{name}.nc")


def test_a_failed_save_leaves_the_old_file(one_run, tmp_path, monkeypatch):
    def full_disk(_descriptor):
        raise OSError(errno.ENOSPC, "full")

    save(one_run, tmp_path / "result.nc")
    monkeypatch.setattr(os, "fsync", full_disk)
    with pytest.raises(OSError, match="full"):
        save(one_run.isel(sample=[0]), tmp_path / "result.nc")
    xr.testing.assert_identical(load(tmp_path / "result.nc"), one_run)
    assert os.listdir(tmp_path) == ["result.nc"]


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits")
def test_a_full_disk_gives_one_oserror_and_leaves_the_file_and_the_result(
    comparison, one_run, monkeypatch
):
    code = """
import os, resource
from sns_core import load, save
from sns_core.storage import saved
eager = load("big.nc")
saved.LAZY_BYTES = 0
lazy = load("big.nc")
size = os.path.getsize("big.nc")
for limit in (1, 3000, 40_000, size // 2, size - 5000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (limit, resource.RLIM_INFINITY))
    for result in (lazy, eager):
        try:
            save(result, "old.nc")
        except OSError as error:
            print(error)
resource.setrlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
save(lazy, "new.nc")
"""
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    save(comparison, "big.nc")
    save(one_run, "old.nc")
    done = subprocess.run([sys.executable, "-B", "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.count("old.nc was not written (File too large)") == 10
    xr.testing.assert_identical(load("old.nc"), one_run)
    xr.testing.assert_identical(load("new.nc"), comparison)
    assert not list(Path().glob(".*"))


def test_where_an_open_file_cannot_be_replaced_it_is_closed_first(one_run, monkeypatch):
    """As on Windows."""
    save(one_run, "r.nc")
    monkeypatch.setattr(saved, "LAZY_BYTES", 0)
    lazy, replace = load("r.nc"), Path.replace
    xr.testing.assert_identical(pickle.loads(pickle.dumps(lazy)).compute(), one_run)

    def as_on_windows(self, target):
        if any(
            Path(file.path) == target.resolve() for file in machine.psutil.Process().open_files()
        ):
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(self, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    save(lazy.isel(sample=slice(3)), "r.nc")
    xr.testing.assert_equal(xr.load_dataset("r.nc"), one_run.isel(sample=slice(3)))
    with pytest.raises(OSError, match=r"replaced since .* load it again"):
        lazy.compute()
    with open("r.nc"), pytest.raises(PermissionError, match="close the program that has it open"):
        files.write_bytes(Path("r.nc"), b"")
