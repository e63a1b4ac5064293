"""The cache on disk: its keys, damaged files, failing disks and its size limit."""

import errno
import gc
import io
import os
import threading
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import small

from sns_core import ResultWarning, run
from sns_core.ensemble import job
from sns_core.ensemble.job import Job
from sns_core.ensemble.work import RunWork
from sns_core.storage import cache as disk
from sns_core.storage import keys
from sns_core.version import NUMERICS


def as_the_dashboard(experiment):
    running = Job(RunWork(experiment), for_dashboard=True)
    running.wait()
    return running.work.key()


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


@pytest.fixture(scope="module")
def forty_paths():
    return run(small(samples=40), cache=False)


@pytest.mark.parametrize("lazy", [False, True])
@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_disk_that_fails_midway_costs_nothing(forty_paths, cache, monkeypatch, code, lazy):
    run(small(samples=5))
    open_file = Path.open

    class HalfWritten(io.FileIO):
        def writelines(self, pieces):
            content = b"".join(pieces)
            self.write(content[: len(content) // 2])
            raise OSError(code, os.strerror(code))

    def failing(self, mode="r", *more, **options):
        return HalfWritten(self, "w") if mode == "wb" else open_file(self, mode, *more, **options)

    monkeypatch.setattr(Path, "open", failing)
    monkeypatch.setattr(job, "LAZY_BYTES", 0 if lazy else 1e9)
    with pytest.warns(ResultWarning, match=f"cannot be written .{os.strerror(code)}") as said:
        result = run(small(samples=40))
    assert len(said) == 1
    xr.testing.assert_identical(result.compute(), forty_paths)
    assert len(list(cache.glob("*/*"))) == 3  # settings, keep and the first five paths


def test_a_cache_folder_that_cannot_exist_costs_nothing(tmp_path):
    (tmp_path / "file").touch()
    with pytest.warns(ResultWarning, match="cannot be written"):
        assert np.isfinite(run(small(), cache=tmp_path / "file" / "cache").energy).all()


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


@pytest.mark.parametrize("lazy", [False, True])
def test_results_above_the_limit_go_when_their_last_user_has_left(cache, lazy):
    disk.set_size_limit(cache, 1000)
    first, second = jobs = [
        Job(RunWork(small(seed=seed)), for_dashboard=True, lazy=lazy) for seed in range(2)
    ]
    assert all(one.wait(60) for one in jobs) and len(disk.entries(cache)) == 2
    result, key = first.dataset(), first.work.key()
    first.cancel()
    assert (cache / key).exists() == lazy
    assert np.isfinite(result.velocity).all()
    del first, jobs, result
    gc.collect()
    assert [entry.key for entry in disk.entries(cache)] == [second.work.key()]


def test_a_job_that_is_left_half_done_leaves_the_cache_within_its_limit(cache):
    disk.set_size_limit(cache, 1000)
    work, second_batch = RunWork(small(samples=64)), threading.Event()

    def rests_in_the_second_batch():
        if any(cache.glob("*/paths-*.nc")):
            second_batch.set()
        return second_batch.is_set()

    running = Job(work, for_dashboard=True, workers=1, gives_way=rests_in_the_second_batch)
    assert second_batch.wait(60)
    running.cancel()
    assert running.wait(60) and 0 < running.progress < 1
    assert disk.entries(cache) == []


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
