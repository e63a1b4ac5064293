"""What a killed writer leaves is cleared by the next, and a live writer's file is left alone."""

import os
import subprocess
import sys

import xarray as xr

from sns_core import save
from sns_core.storage import unfinished

TABLE = xr.Dataset({"a": 1.0})


def test_the_next_save_clears_up_after_a_writer_only_once_that_is_dead(tmp_path):
    # The module is run by its path, which spares the second that importing the package takes.
    code = """
import pathlib, runpy, sys
unfinished_path = runpy.run_path(sys.argv[1])["unfinished_path"]
unfinished_path(pathlib.Path()).write_text("half")
(unfinished_path(pathlib.Path()) / "inside").mkdir(parents=True)
print(flush=True)
input()
"""
    command = sys.executable, "-c", code, unfinished.__file__
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    (tmp_path / ".mine.sns-unfinished").touch()
    with subprocess.Popen(command, cwd=tmp_path, **pipes) as writer:
        writer.stdout.readline()
        for path in tmp_path.iterdir():
            os.utime(path, (0, 0))
        save(TABLE, tmp_path / "r.nc")
        assert len(os.listdir(tmp_path)) == 4
        writer.kill()
    save(TABLE, tmp_path / "r.nc")
    assert sorted(os.listdir(tmp_path)) == [".mine.sns-unfinished", "r.nc"]


def test_another_machines_file_stays_until_it_is_old(tmp_path, monkeypatch):
    with monkeypatch.context() as elsewhere:
        elsewhere.setattr(unfinished.platform, "node", lambda: "another machine")
        elsewhere.setattr(unfinished.os, "getpid", lambda: 2**30)
        foreign = unfinished.unfinished_path(tmp_path)
    foreign.touch()
    save(TABLE, tmp_path / "r.nc")
    assert foreign.exists()
    os.utime(foreign, (0, 0))
    save(TABLE, tmp_path / "r.nc")
    assert not foreign.exists()
