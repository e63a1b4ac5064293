import os
import signal
import subprocess
import sys
import time
from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import xarray as xr
from helpers import ROOT, small
from matplotlib.image import imread

from sns_app.state.link import PageState
from sns_core import compare, load, run
from sns_core.cli import execute, figures
from sns_core.settings.formats import as_text, to_toml
from sns_core.storage.cache import entries


def flags(experiment):
    return [
        word for name, value in experiment._given.items() for word in (f"--{name}", as_text(value))
    ]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_flags_override_the_file_which_overrides_the_preset(tmp_path, capsys):
    (tmp_path / "s.toml").write_text("steps = 4\nend_time = 0.1\nsamples = 9", "utf-16")
    words = "run s.toml --preset Stirring --samples 2.0 --noise Transport --viscosity 1/250 -o r.nc"
    assert execute(words.split()) == 0
    expected = PageState.of_preset("stirring", spectral=False).experiment.replace(
        steps=4, end_time=0.1, samples=2, noise="transport", viscosity=0.004
    )
    xr.testing.assert_identical(load("r.nc"), run(expected, cache=False))
    out, err = capsys.readouterr()
    assert f"{float(load('r.nc').energy[:, 3:].mean()):.6g}" in out
    link = dict(pair.split("=") for pair in err.split("/app?")[1].strip().split("&"))
    state, problems = PageState.from_query(link)
    assert (state.experiment.replace(noise="transport"), problems) == (expected, [])


@pytest.mark.parametrize(
    ("words", "said"),
    [
        ("run --viscosity -1", "viscosity='-1' is out of range"),
        ("run --viscosty 1", "--viscosity"),
        ("run absent.toml", "absent.toml cannot be read"),
        ("run --output absent/r.nc", "does not exist"),
        ("run --output r.csv", "use .nc or .pvd"),
        ("run --preset papr", "did you mean paper"),
        ("run --preset rough_pressure", "sns convergence additive_general"),
        ("run --cells 1000", "beyond the limit"),
        ("run --plugin absent.py", "not a file"),
        ("run --workers many", "workers='many'"),
        ("convergence additive_general --steps 8", "list several values"),
        ("convergence cavity --steps 8,16 --reference 20", "multiple of 16"),
        ("convergence", "Missing argument"),
        ("figures --format gif", "png, pdf or svg"),
        ("cache remove", "nothing is named"),
        ("cache remove abc", "fits 0 results"),
        ("cache limit lots", "not a size"),
        ("serve --max-cells many", "SNS_MAX_CELLS='many'"),
        ("walk", "No such command"),
    ],
)
def test_an_error_is_one_line_and_a_code(words, said, capsys, computed, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    assert execute(words.split()) == 2
    out, err = capsys.readouterr()
    assert not out and not computed
    assert err.startswith("error: ") and err.count("\n") == 1
    assert said in err


def test_vtk_holds_the_quadratic_mesh_and_every_snapshot():
    e = small(snapshots=3)
    assert execute(["run", "--compare", *flags(e), "-o", "flow.pvd", "--vtk-path", "2"]) == 0
    listed = ElementTree.parse("flow.pvd").findall(".//DataSet")
    assert [float(item.get("timestep")) for item in listed] == [0, 0.25, 0.5]
    mesh, expected = (
        meshio.read(listed[-1].get("file")),
        compare(e).sel(noise="transport").isel(snapshot=-1),
    )
    corners = mesh.points[mesh.cells_dict["triangle6"]]
    np.testing.assert_allclose(corners[:, 3:], (corners[:, :3] + corners[:, [1, 2, 0]]) / 2)
    areas = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])[:, 2] / 2
    np.testing.assert_allclose(areas, 1 / 72)
    points = {axis: xr.DataArray(mesh.points[:, k]) for k, axis in enumerate("xy")}
    velocity = expected.velocity.sel(points, method="nearest")
    np.testing.assert_array_equal(mesh.point_data["transport_velocity"][:, :2], velocity[2].T)
    np.testing.assert_allclose(
        mesh.point_data["transport_velocity_mean"][:, :2], velocity.mean("sample").T, atol=1e-7
    )
    np.testing.assert_allclose(
        mesh.point_data["transport_pressure"].reshape(13, 13)[::2, ::2],
        expected.pressure[2],
        atol=1e-12,
    )


def test_convergence_prints_errors_orders_and_floors(capsys):
    words = "convergence additive_general --scheme Chorin --steps 4,8,16 --cells 8 --end-time 1/16"
    assert execute([*words.split(), "-o", "s.nc"]) == 0
    out, study = capsys.readouterr().out, load("s.nc")
    assert f"{float(study.error[0, 0]):.2e}" in out
    assert f"{float(study.order[0]):.2f} (" in out
    assert "error floor" in out


def test_figures_are_written_without_a_browser(tmp_path, monkeypatch):
    tiny = {"steps": [2, 4, 8], "cells": 4, "samples": 4, "end_time": 1 / 16}
    monkeypatch.setattr(figures, "study_settings", lambda _: tiny)
    assert execute(["figures", *flags(small(samples=8)), "-o", "new/pictures"]) == 0
    files = sorted((tmp_path / "new/pictures").iterdir())
    kinds = {"streamlines", "mean", "deviation", "noise", "energy", "density_0.875_0.875"}
    assert kinds | set(figures.STUDIES) <= {file.stem for file in files}
    assert all(imread(file)[..., :3].std() > 0.05 for file in files)


def test_cache_lists_sizes_and_removes(cache, capsys):
    for seed in range(3):
        run(small(seed=seed))
    assert execute(["cache", "list"]) == 0
    *rows, total = capsys.readouterr().out.splitlines()
    assert len(rows) == 3 and "seed=2" in rows[-1] and "4 paths" in rows[-1]
    assert total.startswith("3 results") and "of 10 GB" in total
    for words, left in (
        ("limit 1kB", 3),
        ("remove --dashboard", 3),
        (f"remove {rows[0][:10]}", 2),
        ("remove --all", 0),
    ):
        assert execute(["cache", *words.split()]) == 0
        assert len(entries(cache)) == left
    assert "of 1 kB" in capsys.readouterr().out


LONG = small(samples=192, steps=128, end_time=2, snapshots=5, noise="transport")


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


@pytest.mark.filterwarnings("ignore:.*under-resolved")
@pytest.mark.slow
def test_the_torus_and_the_rarer_noises_from_flags(tmp_path, capsys):
    flags = "--problem vortex_lattice --boundary periodic --scheme spectral --modes 16 --steps 8"
    flags += " --end-time 0.1 --samples 2 --epsilon 0 --noises stretching,two_scale"
    assert execute(["run", *flags.split(), "-o", str(saved := tmp_path / "torus.nc")]) == 0
    assert load(saved).enstrophy.noise.values.tolist() == ["stretching", "two_scale"]
    link = capsys.readouterr().err.split()[-1]
    assert all(part in link for part in ("amplitude=20", "periodic", "none,stretching,two_scale"))
    assert execute(["figures", "--result", str(saved), "--no-studies", "-o", str(tmp_path)]) == 0
    assert {"spectrum", "enstrophy", "long_times"} < {file.stem for file in tmp_path.glob("*.png")}
