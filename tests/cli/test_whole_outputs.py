"""Films, figures and series for ParaView are whole or absent, whatever happens to their writer."""

import contextlib
import os
from pathlib import Path
from unittest import mock

import meshio
import pytest
from helpers import small

from sns_core import plots, run, views
from sns_core.cli.vtk import save_vtk

resource = pytest.importorskip("resource")


@pytest.fixture(scope="module")
def result():
    return run(small(snapshots=2), cache=False)


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "out").mkdir()
    return tmp_path / "out"


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


@contextlib.contextmanager
def disk_full_at(size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        # An import would leave its bytecode cut short, and fail in every later process.
        with mock.patch("sys.dont_write_bytecode", True):
            yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


@pytest.mark.parametrize("ending", ["mp4", "gif", "html", "png", "pdf", "svg", "pvd"])
def test_a_full_disk_leaves_the_earlier_file(ending, result, folder):
    def write(file):
        if ending == "pvd":
            save_vtk(result, file)
        elif ending in ("png", "pdf", "svg"):
            plots.energy(result).savefig(file, dpi=30)
        else:
            views.film(result, file, frames=1, cache=False)

    (folder / f"a.{ending}").write_text("earlier")
    with pytest.raises(OSError, match=rf"a\.{ending} was not written"), disk_full_at(1500):
        write(folder / f"a.{ending}")
    assert os.listdir(folder) == [f"a.{ending}"]
    assert (folder / f"a.{ending}").read_text() == "earlier"


def test_ffmpegs_exit_code_counts_even_if_it_took_all_frames(result, folder, tmp_path, monkeypatch):
    script = """#!/bin/sh
for last; do :; done
cat >"${last#file:}"
echo "No space left on device" >&2
exit 1
"""
    (tmp_path / "ffmpeg").write_text(script)
    (tmp_path / "ffmpeg").chmod(0o700)
    monkeypatch.setenv("IMAGEIO_FFMPEG_EXE", str(tmp_path / "ffmpeg"))
    with pytest.raises(OSError, match="FFmpeg failed: No space left"):
        views.film(result, folder / "a.gif", frames=1, cache=False)
    assert os.listdir(folder) == []


def test_a_series_never_mixes_two_runs(result, folder, tmp_path, monkeypatch):
    """The folder is looked at around every change, since the writer may be killed at any."""

    def series(folder):
        return {name: data for name, data in contents(folder).items() if "unfinished" not in name}

    (tmp_path / "alone").mkdir()
    save_vtk(result, tmp_path / "alone" / "a.pvd", 1)
    save_vtk(run(small(snapshots=3, seed=1), cache=False), folder / "a.pvd")
    (folder / "a_vtu" / "notes.txt").write_bytes(b"mine")
    old, new = series(folder), series(tmp_path / "alone") | {"a_vtu/notes.txt": b"mine"}
    seen = []

    def watched(change):
        return lambda *given, **named: seen.append(series(folder)) or change(*given, **named)

    def interrupted(mesh, *arguments, write=meshio.Mesh.write):
        if mesh.point_data["pressure"].any():  # after the first snapshot
            raise KeyboardInterrupt
        write(mesh, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(meshio.Mesh, "write", interrupted)
        save_vtk(result, folder / "a.pvd", 1)
    assert contents(folder) == old

    for name in ("replace", "unlink"):
        monkeypatch.setattr(Path, name, watched(getattr(Path, name)))
    save_vtk(result, folder / "a.pvd", 1)
    assert contents(folder) == new and old in seen
    for state in seen:
        is_of_one_run = state.items() <= old.items() or state.items() <= new.items()
        assert state in (old, new) or (is_of_one_run and "a.pvd" not in state)
