"""`sns run`: where its settings come from, and what it writes."""

from xml.etree import ElementTree

import meshio
import numpy as np
import pytest
import xarray as xr
from helpers import small

from sns_app.state.link import PageState
from sns_core import Experiment, ResultWarning, compare, load, run
from sns_core.cli import execute
from sns_core.cli.options import experiment_from
from sns_core.noise.patterns import PATTERNS
from sns_core.settings.experiment import given_settings
from sns_core.settings.formats import as_text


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


def flags(experiment):
    return [
        word
        for name, value in given_settings(experiment).items()
        for word in (f"--{name}", as_text(value))
    ]


def test_vtk_holds_the_quadratic_mesh_and_every_snapshot():
    e = small(snapshots=3)
    assert execute(["run", "--compare", *flags(e), "-o", "flow.pvd", "--vtk-path", "2"]) == 0
    listed = ElementTree.parse("flow.pvd").findall(".//DataSet")
    assert [float(item.get("timestep")) for item in listed] == [0, 0.25, 0.5]
    mesh = meshio.read(listed[-1].get("file"))
    expected = compare(e).sel(noise="transport").isel(snapshot=-1)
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


@pytest.mark.filterwarnings("ignore:.*under-resolved")
@pytest.mark.slow
def test_the_torus_and_the_rarer_noises_from_flags(tmp_path, capsys):
    flags = "--problem vortex_lattice --boundary periodic --scheme spectral --modes 16 --steps 8"
    flags += " --end-time 0.1 --samples 2 --epsilon 0 --noises stretching,two_scale"
    flags += " --probes 0.875,0.875"
    assert execute(["run", *flags.split(), "-o", str(saved := tmp_path / "torus.nc")]) == 0
    assert load(saved).enstrophy.noise.values.tolist() == ["stretching", "two_scale"]
    link = capsys.readouterr().err.split()[-1]
    assert all(part in link for part in ("amplitude=20", "periodic", "none,stretching,two_scale"))
    assert execute(["figures", "--result", str(saved), "--no-studies", "-o", str(tmp_path)]) == 0
    assert {"spectrum", "enstrophy", "long_times"} < {file.stem for file in tmp_path.glob("*.png")}


def test_a_pattern_comes_from_a_file_by_flag_by_settings_file_and_as_a_plugin(tmp_path, capsys):
    axis = np.linspace(0, 1, 17)
    shear = [[np.outer(np.sin(2 * np.pi * axis), np.ones(17)), np.zeros((17, 17))]]
    fields = xr.DataArray(shear, {"x": axis, "y": axis}, ("mode", "component", "y", "x"))
    (tmp_path / "data").mkdir()
    fields.to_netcdf(tmp_path / "data/My EOFs.nc")
    (tmp_path / "data/settings.toml").write_text('pattern = "My EOFs.nc"')
    settings = {"problem": "rest", "amplitude": 1, "cells": 6, "steps": 32, "samples": 2}
    flags = [f"--{name}={value}" for name, value in settings.items()]
    assert execute(["run", *flags, "--pattern", "data/My EOFs.nc", "-o", "flag.nc"]) == 0
    assert execute(["run", "data/settings.toml", *flags, "-o", "file.nc"]) == 0
    expected = run(Experiment(**settings, pattern=fields))
    assert load("flag.nc").equals(expected) and load("file.nc").equals(expected)

    del PATTERNS["my_eofs"]
    longer = ["extend", "flag.nc", "--end-time", "10", "-o", "longer.nc"]
    assert execute(longer) == 2 and "--plugin" in capsys.readouterr().err
    assert execute([*longer, "--plugin", "data/My EOFs.nc"]) == 0
    assert execute(["run", "--pattern", "absent.nc"]) == 2
    assert "absent.nc does not exist" in capsys.readouterr().err


def test_the_command_for_the_dashboard_names_a_patterns_file(tmp_path, capsys):
    axis = np.linspace(0, 1, 5)
    dims = ("component", "y", "x")
    xr.DataArray(np.ones((2, 5, 5)), {"x": axis, "y": axis}, dims).to_netcdf("push.nc")
    words = "run --pattern push.nc --amplitude 1 --cells 4 --steps 2 --samples 1"
    assert execute(words.split()) == 0
    assert f"`sns serve --plugin {tmp_path.resolve() / 'push.nc'}`" in capsys.readouterr().err


def test_a_preset_at_rest_runs_its_own_noise_and_names_its_pin(capsys):
    words = "run --preset rough_and_smooth --end-time 0.01 --steps 1 --samples 1"
    assert execute(words.split()) == 0
    printed = capsys.readouterr()
    assert "additive" in printed.out.lower() and "transport" not in printed.out.lower()
    assert "add --slope 4\n" in printed.err


def test_a_flag_that_overrides_a_cases_own_setting_says_so(tmp_path):
    (tmp_path / "c.toml").write_text("[case.thick]\nviscosity = 0.1\n[case.usual]\nseed = 3")
    with pytest.warns(ResultWarning, match="'thick' has its own viscosity") as caught:
        cases = experiment_from(None, tmp_path / "c.toml", {"viscosity": "0.2"})
    assert len(caught) == 1 and cases["thick"].viscosity == 0.2


MANY_MODES = (
    "run --problem vortex_lattice --boundary periodic --scheme spectral --modes 66 --steps 2 "
    "--end-time 0.002 --samples 1"
)


def test_the_link_asks_for_no_flow_that_the_dashboard_would_refuse_to_compute(capsys):
    assert execute(MANY_MODES.split()) == 0
    assert capsys.readouterr().err.strip().endswith("noises=additive")


def test_a_series_for_paraview_says_when_its_nodes_cannot_show_the_modes(capsys):
    assert execute([*MANY_MODES.split(), "--cells", "33", "-o", "coarse.pvd"]) == 0
    assert "33 cells a side, too few to show 66 modes" in capsys.readouterr().err
    assert execute([*MANY_MODES.split(), "--cells", "34", "-o", "whole.pvd"]) == 0
    assert "too few" not in capsys.readouterr().err
