"""The variables that a spectral run records."""

import meshio
import numpy as np
import xarray as xr
from helpers import small, uncached

from sns_core import analysis, compare, load, run
from sns_core.analysis.stats.overview import RunOverview
from sns_core.cli import execute
from sns_core.settings.formats import to_query
from sns_core.views.geometry.shown_fields import FIELDS

pytestmark = uncached

SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


def test_it_gives_the_elements_variables_and_cells_only_set_the_grid():
    coarse, fine, elements = run(SMALL.replace(cells=2)), run(SMALL), run(small(cells=12))
    for name, variable in elements.items():
        assert (fine[name].sizes, fine[name].dtype) == (variable.sizes, variable.dtype)
    xr.testing.assert_equal(coarse.stream_coefficients, fine.stream_coefficients)
    np.testing.assert_allclose(coarse.velocity, fine.velocity[..., ::6, ::6], atol=1e-6)
    for name, field in FIELDS.items():
        frames = [
            field.frames(RunOverview(r), RunOverview(r), 1).frame(-1)[0] for r in (coarse, fine)
        ]
        np.testing.assert_array_equal(*frames, name)


def test_stored_coefficients_are_legendres_and_give_the_probes():
    last = run(SMALL).isel(sample=1, snapshot=-1, time=-1)
    c = np.polynomial.legendre.legder(last.stream_coefficients.values.astype(float), scl=2)
    u = np.polynomial.legendre.legval2d(2 * last.probe_y - 1, 2 * last.probe_x - 1, c)
    np.testing.assert_allclose(u, last.probe_velocity.sel(component="u"), atol=2e-6)
    np.testing.assert_allclose(
        analysis.velocity_at(last, 0.5, 0.75), last.probe_velocity[1], 0, 2e-6
    )


def test_p_is_the_difference_quotient_of_its_integral_however_few_snapshots_are_kept():
    e = SMALL.replace(steps=40, snapshots=41, noise="transport")
    every, few = run(e), run(e.replace(snapshots=3))
    gains = every.pressure_integral.diff("snapshot")
    np.testing.assert_allclose(every.pressure[:, 1:] / 80, gains, atol=1e-6)  # P's float32
    for name in ("pressure", "pressure_integral"):
        np.testing.assert_allclose(few[name], every[name][:, ::20], atol=1e-5)
    assert not every.pressure_integral_coefficients[..., 0, 0].any()  # the mean


def test_the_command_line_writes_it_for_xarray_and_paraview(tmp_path):
    flags = [f"--{name}={value}" for name, value in to_query(SMALL).items()]
    outputs = [f"--output={tmp_path / name}" for name in ("r.nc", "r.pvd")]
    assert execute(["run", *flags, "--compare", "--no-cache", *outputs]) == 0
    result = load(tmp_path / "r.nc")
    mesh = meshio.read(tmp_path / "r_vtu" / "00008.vtu")
    np.testing.assert_array_equal(
        mesh.point_data["transport_velocity"][:, 0], result.velocity[3, 0, -1, 0].values.ravel()
    )
    xr.testing.assert_identical(compare(SMALL), result)
    swept = analysis.sweep(SMALL, "modes", [12, 14], noises=["additive"])
    assert swept["mean"][1, 0] == analysis.late_energy(result)["mean"].loc["additive"]
