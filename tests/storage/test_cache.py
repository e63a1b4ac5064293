import errno
import gc
import os
import subprocess
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import DATA, small

from sns_core import Experiment, ResultWarning, compare, convergence, load, plots, run, save
from sns_core.ensemble import job
from sns_core.ensemble.job import Job
from sns_core.ensemble.work import RunWork
from sns_core.storage import cache as disk
from sns_core.storage import keys, saved
from sns_core.storage.layout import settings_of
from sns_core.version import NUMERICS


def as_the_dashboard(experiment):
    running = Job(RunWork(experiment), for_dashboard=True)
    running.wait()
    return running.work.key()


def test_results_comparisons_and_studies_survive_a_file(tmp_path):
    study = convergence("additive_general", cells=4, steps=[2, 4], samples=4)
    for result in (run(small(seed=2**80)), compare(small()), study):
        save(result, tmp_path / "result.nc")
        xr.testing.assert_identical(load(tmp_path / "result.nc"), result)
        with xr.open_dataset(tmp_path / "result.nc") as plain:
            assert all(array.attrs["long_name"] for array in plain.values())


def test_an_export_opens_with_ncdump(tmp_path, ncdump):
    save(compare(small()), tmp_path / "result.nc")
    text = subprocess.check_output([ncdump, tmp_path / "result.nc"], text=True)
    assert 'energy:long_name = "kinetic energy"' in text
    assert r"\"viscosity\": 0.01" in text


def test_a_lazy_result_can_be_saved_over_the_file_that_it_reads(tmp_path, monkeypatch):
    expected = compare(small(samples=20))
    save(expected, tmp_path / "result.nc")
    monkeypatch.setattr(saved, "LAZY_BYTES", 0)
    lazy = load(tmp_path / "result.nc")
    assert lazy.velocity.chunks
    save(lazy, tmp_path / "result.nc")
    xr.testing.assert_identical(load(tmp_path / "result.nc").compute(), expected)


def test_files_that_cannot_be_loaded_say_why(tmp_path):
    (tmp_path / "text.nc").write_text("hello")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc", engine="h5netcdf")
    save(run(small()).assign_attrs(format_version=99), tmp_path / "future.nc")
    reasons = {
        "absent": "not a file",
        "text": "damaged",
        "other": "not a result",
        "future": "upgrade",
    }
    for name, words in reasons.items():
        with pytest.raises(ValueError, match=words):
            load(tmp_path / f"{name}.nc")


# data/format_1 was written by version 0.1.0. It is never regenerated: later versions add a folder.
def test_format_1_exports_open_whole_and_plot():
    result = load(DATA / "format_1" / "comparison.nc")
    with h5py.File(DATA / "format_1" / "comparison.nc") as raw:
        for name in ("energy", "probe_velocity", "velocity", "pressure", "pressure_integral"):
            np.testing.assert_array_equal(result[name], raw[name])
    assert Experiment(**settings_of(result)).cells == 4
    assert len(plots.flow(result).axes) == 4
    assert plots.convergence(load(DATA / "format_1" / "study.nc")).axes[0].lines


def test_format_1_cache_files_are_found_and_open():
    (entry,) = disk.entries(DATA / "format_1" / "cache")
    (part,) = entry.parts()
    assert entry.is_intact(part)
    expected = load(DATA / "format_1" / "comparison.nc").sel(noise="transport", drop=True)
    xr.testing.assert_equal(load(part.file), expected)


def test_the_numerics_version_changes_when_results_do():
    """If this fails, raise NUMERICS, and keep a new result in data/ to compare with."""
    kept = load(DATA / "format_1" / "comparison.nc")
    assert kept.attrs["numerics_version"] == NUMERICS
    e = Experiment(**settings_of(kept))
    xr.testing.assert_allclose(compare(e), kept, atol=1e-7)
    (entry,) = disk.entries(DATA / "format_1" / "cache")
    assert RunWork(e.replace(noise="transport")).key() == entry.key


def test_new_numerics_change_the_key(monkeypatch):
    before = RunWork(small()).key()
    monkeypatch.setattr(keys, "NUMERICS", NUMERICS + 1)
    assert RunWork(small()).key() != before


def flip_a_bit(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


@pytest.mark.parametrize(
    "damage",
    [flip_a_bit, lambda f: os.truncate(f, 5000), lambda f: f.write_bytes(b"")],
    ids=["bit", "cut", "empty"],
)
def test_a_damaged_file_is_reported_and_computed_again(cache, computed, damage):
    run(small(samples=2))
    expected = run(small(samples=4))
    damage(file := max(cache.glob("*/*.nc")))
    computed.clear()
    with pytest.warns(ResultWarning, match=f"{file.name} is damaged"):
        xr.testing.assert_identical(run(small()), expected)
    xr.testing.assert_identical(run(small()), expected)
    assert computed == [range(2, 4)]


def test_a_file_from_another_entry_is_not_believed(cache):
    run(small(seed=1))
    (foreign,) = cache.glob("*/*.nc")
    target = cache / RunWork(small()).key()
    target.mkdir()
    foreign.rename(target / foreign.name)
    with pytest.warns(ResultWarning, match="damaged"):
        xr.testing.assert_identical(run(small()), run(small(), cache=False))


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_fails_midway_costs_nothing(cache, monkeypatch, code, lazy):
    expected = run(small(samples=40), cache=False)
    run(small(samples=5))
    write = Path.write_bytes

    def half(self, content):
        write(self, content[: len(content) // 2])
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(Path, "write_bytes", half)
    monkeypatch.setattr(job, "LAZY_BYTES", 0 if lazy else 1e9)
    with pytest.warns(ResultWarning, match=f"cannot be written .{os.strerror(code)}") as said:
        result = run(small(samples=40))
    assert len(said) == 1
    xr.testing.assert_identical(result.compute(), expected)
    assert len(list(cache.glob("*/*"))) == 3  # settings, keep and the first five paths


def test_a_cache_folder_that_cannot_exist_costs_nothing(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(ResultWarning, match="cannot be written"):
        assert np.isfinite(run(small(), cache=tmp_path / "file" / "cache").energy).all()


def test_a_failed_save_leaves_the_old_file(tmp_path, monkeypatch):
    result = run(small(), cache=False)
    save(result, tmp_path / "result.nc")
    monkeypatch.setattr(os, "fsync", lambda _: (_ for _ in ()).throw(OSError(errno.ENOSPC, "full")))
    with pytest.raises(OSError, match="full"):
        save(result.isel(sample=[0]), tmp_path / "result.nc")
    xr.testing.assert_identical(load(tmp_path / "result.nc"), result)
    assert os.listdir(tmp_path) == ["result.nc"]


def test_the_limit_removes_only_the_dashboards_least_recently_used(cache, monkeypatch, request):
    gc.disable()  # a job that has been dropped must not hold its entry until the next collection
    request.addfinalizer(gc.enable)
    run(small(seed=0))
    a, b, c, d = (as_the_dashboard(small(seed=seed)) for seed in (1, 2, 3, 4))
    run(small(seed=1))  # the user's own use keeps it
    for age, entry in enumerate(sorted(disk.entries(cache), key=lambda e: e.key != b)):
        os.utime(entry.folder / "settings.json", (age, age))
    as_the_dashboard(small(seed=2))
    as_the_dashboard(small(seed=4))
    monkeypatch.setenv("SNS_CACHE_LIMIT", str(int(5.5 * disk.entries(cache)[0].size())))
    newest = as_the_dashboard(small(seed=5))
    assert {entry.key for entry in disk.entries(cache)} == {RunWork(small()).key(), a, b, d, newest}
    assert not (cache / c).exists()


def test_kept_results_beyond_the_limit_warn_and_stay(cache):
    disk.set_size_limit(cache, 1000)
    for seed in range(2):
        with pytest.warns(ResultWarning, match="above its limit of 1 kB"):
            run(small(seed=seed))
    assert len(disk.entries(cache)) == 2


def test_removal_touches_only_what_the_cache_wrote(cache, tmp_path):
    key = as_the_dashboard(small())
    (tmp_path / "mine").mkdir()
    strangers = [cache / "notes.txt", cache / key / "mine.nc", cache / ("0" * 24) / "settings.json"]
    for file in strangers:
        file.parent.mkdir(exist_ok=True)
        file.write_text("{}")
    assert disk.trim(cache, 0) == 0
    assert sorted(path for path in cache.rglob("*") if path.is_file()) == sorted(strangers)
