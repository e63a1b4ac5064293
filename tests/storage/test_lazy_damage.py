"""A result that stays on disk gives its own numbers or an error, whatever becomes of its files."""

import os
import pickle
import shutil

import h5py
import numpy as np
import pytest
from helpers import small

from sns_core import load, run, save
from sns_core.ensemble import job
from sns_core.storage import saved

pytestmark = pytest.mark.skipif(os.name != "posix", reason="changes files that are open")


@pytest.fixture(scope="module")
def expected():
    return run(small(), cache=False)


@pytest.fixture(scope="module")
def originals(expected, tmp_path_factory):
    """A folder with the run's file, that of another run of the same size, and the run's cache."""
    folder = tmp_path_factory.mktemp("originals")
    save(run(small(), cache=folder / "cache"), folder / "own.nc")
    save(run(small(seed=1), cache=False), folder / "other.nc")
    for file in folder.rglob("*.nc"):
        os.utime(file, (1e9, 1e9))
    os.utime(folder / "other.nc")
    return folder


def flip_a_velocity_unseen(file, _other):
    """Change one bit of the last path's velocity, and keep the file's size and time."""
    status, content = file.stat(), file.read_bytes()
    with h5py.File(file, locking=False) as raw:
        place = content.index(raw["velocity"][-1, -1].tobytes()) + 200
    with file.open("r+b") as opened:
        opened.seek(place)
        opened.write(bytes([content[place] ^ 1]))
    os.utime(file, ns=(status.st_atime_ns, status.st_mtime_ns))


IN_PLACE = {
    "flipped": flip_a_velocity_unseen,
    "cut": lambda file, _: os.truncate(file, file.stat().st_size // 2),
    "overwritten": lambda file, other: shutil.copyfile(other, file),
}
BY_NAME = {
    "removed": lambda file, _: file.unlink(),
    "replaced": lambda file, other: os.replace(shutil.copy(other, file.with_name("new")), file),
}


@pytest.mark.parametrize("fate", IN_PLACE | BY_NAME)
def test_a_cached_file_that_has_changed_is_named(fate, originals, expected, cache, monkeypatch):
    shutil.copytree(originals / "cache", cache)
    monkeypatch.setattr(job, "LAZY_BYTES", 0)
    lazy, (file,) = run(small()), cache.glob("*/*.nc")
    np.testing.assert_array_equal(lazy.energy, expected.energy)
    (IN_PLACE | BY_NAME)[fate](file, originals / "other.nc")
    with pytest.raises(OSError, match=rf"{file.name}, which has been .*: run its experiment again"):
        lazy.velocity.compute()
    shutil.copy(originals / "cache" / file.relative_to(cache), file)
    np.testing.assert_array_equal(lazy.velocity, expected.velocity)


@pytest.mark.parametrize("fate", IN_PLACE | BY_NAME)
def test_a_saved_file_gives_its_numbers_or_is_named(
    fate, originals, expected, tmp_path, monkeypatch
):
    file = tmp_path / "r.nc"
    shutil.copy2(originals / "own.nc", file)
    monkeypatch.setattr(saved, "LAZY_BYTES", 0)
    lazy = load(file)
    (IN_PLACE | BY_NAME)[fate](file, originals / "other.nc")
    if fate in BY_NAME:
        np.testing.assert_array_equal(lazy.velocity, expected.velocity)
        pickled = pickle.dumps(lazy)
        for opened in list(saved.open_files):  # as in another process, which must open it anew
            opened.close()
        lazy = pickle.loads(pickled)
    with pytest.raises(OSError, match=r"r\.nc (is damaged|was changed|was moved)"):
        lazy.velocity.compute()


def test_a_file_that_was_damaged_before_it_is_loaded_is_refused(originals, tmp_path):
    shutil.copy(originals / "own.nc", tmp_path / "r.nc")
    flip_a_velocity_unseen(tmp_path / "r.nc", None)
    with pytest.raises(ValueError, match=r"r\.nc is damaged"):
        load(tmp_path / "r.nc")
