"""All that surrounds a run, with the spectral scheme."""

import os
import subprocess
import sys

import meshio
import numpy as np
import pytest
import xarray as xr
from helpers import NOISES, ignore_cautions, small

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    compare,
    convergence,
    load,
    plots,
    register_shape,
    run,
    stream,
)
from sns_core.analysis.stats.overview import RunOverview
from sns_core.cli import execute
from sns_core.ensemble import job
from sns_core.ensemble.costs import estimate
from sns_core.ensemble.work import RunWork
from sns_core.settings.formats import read_toml, to_query, to_toml
from sns_core.views.geometry.shown_fields import FIELDS

SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


@pytest.mark.parametrize(
    "changes", [*({"noise": n} for n in NOISES), {"noise": "multiplicative", "calculus": "ito"}]
)
def test_a_path_does_not_depend_on_its_batch(changes, computed):
    e = SMALL.replace(**changes)
    for samples in (1, 3):
        run(e.replace(samples=samples))
    pieced = run(e.replace(samples=40))
    assert sorted(map(len, computed)) == [1, 2, 5, 16, 16]
    xr.testing.assert_identical(pieced, run(e.replace(samples=40), cache=False, workers=1))


def test_every_cached_batch_is_a_file_of_its_own_paths(cache, computed, monkeypatch):
    whole = run(SMALL.replace(samples=56), workers=1)
    for first, file in zip(range(0, 56, 16), sorted(cache.glob("*/*.nc")), strict=True):
        xr.testing.assert_identical(load(file), whole.isel(sample=slice(first, first + 16)))
    computed.clear()
    monkeypatch.setattr(job, "LAZY_BYTES", 0)
    lazy = run(SMALL.replace(samples=56))
    assert lazy.stream_coefficients.chunks and not computed
    xr.testing.assert_identical(lazy.compute(), whole)
    assert all(plots.flow(lazy, field).axes for field in ("deviation", "vorticity"))
    assert plots.density(lazy).axes


def test_it_gives_the_elements_variables_and_cells_only_set_the_grid():
    coarse, fine, elements = run(SMALL.replace(cells=2)), run(SMALL), run(small(cells=12))
    for name, variable in elements.items():
        assert (fine[name].sizes, fine[name].dtype) == (variable.sizes, variable.dtype)
    xr.testing.assert_equal(coarse.stream_coefficients, fine.stream_coefficients)
    np.testing.assert_allclose(coarse.velocity, fine.velocity[..., ::6, ::6], atol=1e-6)
    for name, field in FIELDS.items():
        frames = [
            field.film(RunOverview(r), RunOverview(r), 1).frame(-1)[0] for r in (coarse, fine)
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


def test_pictures_of_the_mean_and_deviation_are_those_of_the_velocity():
    result = run(SMALL.replace(samples=20))
    velocity, run_so_far = result.velocity[:, -1], RunOverview(result, np.repeat([1, 0.5], [17, 3]))
    for summary, paths in ((RunOverview(result), velocity), (run_so_far, velocity[:17])):
        for name, expected in (
            ("mean", paths.mean("sample")),
            ("deviation", paths.std("sample", ddof=1)),
        ):
            image = FIELDS[name].film(summary, None, 0).frame(-1)[0]
            np.testing.assert_allclose(
                image[::4, ::4] ** 2, (expected**2).sum("component"), atol=2e-6
            )


def test_derived_fields_are_exact_from_the_result_and_from_a_fine_enough_velocity():
    e = Experiment(problem="deterministic", scheme="spectral", modes=6, steps=1, samples=1)
    for result in (run(e.replace(cells=2)), run(e.replace(cells=6)).velocity):
        (x, y), at = xr.broadcast(result.x, result.y), {"sample": 0, "snapshot": -1}
        b, c = (x * (1 - x)) ** 2, (y * (1 - y)) ** 2
        omega = -(2 - 12 * x + 12 * x**2) * c - b * (2 - 12 * y + 12 * y**2)
        assert abs(analysis.stream_function(result)[at] - b * c).max() < 1e-9
        assert abs(analysis.vorticity(result)[at] - omega).max() < 1e-6
        assert float(analysis.squared_gradient(result)[at]) == pytest.approx(4 / 1225, rel=1e-6)
    cavity = run(Experiment(scheme="spectral", end_time=1, steps=16, samples=1))
    xr.testing.assert_allclose(
        *(analysis.velocity_at(flow, 0.3, 0.98) for flow in (cavity, cavity.velocity)), atol=2e-5
    )
    with pytest.warns(ResultWarning, match="too coarse for its 6 modes.*give the result"):
        analysis.vorticity(run(e.replace(cells=2)).velocity)


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"problem": "transport_constant"}, "walls move.*crank_nicolson, modified"),
        ({"problem": "transport_linear"}, "walls move.*corrected_chorin$"),
        ({"engine": "firedrake"}, "does not cover scheme='spectral'.*implicit_euler"),
        ({"modes": 5}, r"scale=2 needs at least 6 modes \(got 5\): raise modes"),
        ({"modes": 97}, "modes=97 is beyond the limit of 96, and would take"),
        ({"modes": 10**9}, "beyond the limit"),
        ({"problem": "multiplicative_nonlinear", "modes": 2}, "truncation=3 .* 2 modes"),
    ],
)
def test_what_it_does_not_cover_is_refused(settings, said):
    with pytest.raises(ValueError, match=said):
        run(Experiment(scheme="spectral", **settings))


def test_a_setting_of_the_other_kind_of_scheme_is_not_passed_over_in_silence():
    with pytest.raises(ValueError, match="does not refine spectral: list modes"):
        convergence("deterministic", scheme="spectral", cells=[4, 8])
    with pytest.raises(ValueError, match="does not refine chorin: list cells"):
        convergence("deterministic", scheme="chorin", modes=[4, 8])
    with pytest.warns(ResultWarning, match="modes=32 has no effect"):
        run(small(modes=32))
    assert RunWork(small(modes=32)).key() == RunWork(small()).key()
    assert RunWork(SMALL.replace(modes=16)).key() != RunWork(SMALL).key()


def test_the_default_tolerance_follows_the_scheme_through_files_and_links(tmp_path):
    assert (Experiment().tolerance, Experiment().replace(scheme="spectral").tolerance) == (
        1e-6,
        5e-3,
    )
    assert Experiment(scheme="spectral", problem="additive_general").tolerance == 1e-6
    for e in (SMALL, SMALL.replace(tolerance=1e-6)):
        (tmp_path / "s.toml").write_text(to_toml(e))
        assert Experiment(**to_query(e)) == Experiment(**read_toml(tmp_path / "s.toml")) == e


def test_vortices_and_flows_that_the_modes_cannot_hold_get_a_warning():
    e = Experiment(scheme="spectral", cells=2, samples=2, end_time=2, steps=32)
    with pytest.warns(ResultWarning) as said:
        run(e.replace(scale=7))
    assert "fewer than 5 of the 24 modes across. Raise modes to 64" in str(said[0].message)
    with pytest.warns(ResultWarning, match="highest quarter of the 24 modes .* modes to 36"):
        run(e.replace(noise="transport", viscosity=2e-4))
    assert run(e.replace(noise="transport")).top_share.max() < 0.007


@ignore_cautions
def test_a_path_that_runs_away_is_marked_and_leaves_the_others_alone():
    e = SMALL.replace(noise="multiplicative", steps=4, samples=3)
    increments = np.full((3, 4, 4), 0.1)
    calm = run(e, increments=increments)
    increments[1, 2] = 200
    with pytest.warns(ResultWarning, match="1 of 3 paths .* ran away.*Lower amplitude"):
        result = run(e, increments=increments)
    assert result.failed.values.tolist() == [False, True, False]
    xr.testing.assert_equal(result.isel(sample=[0, 2]), calm.isel(sample=[0, 2]))
    for name in set(result.data_vars) - {"failed", "rescued", "top_share"}:
        assert np.isnan(result[name][1, 3:]).all(), name
        xr.testing.assert_equal(result[name][1, :3], calm[name][1, :3])


def test_a_stream_grows_and_can_be_left_within_a_single_long_step():
    e = SMALL.replace(samples=16, steps=2048, end_time=64)
    partial, *_, last = stream(e, interval=0.02, cache=False)
    assert partial.steps_done.max() < 2048
    xr.testing.assert_identical(last, run(e))
    endless = RunWork(SMALL.replace(steps=1, end_time=1e9, samples=1))
    with endless.engines() as engines:
        pauses = endless.fill(engines, range(1), endless.blank(1))
        assert [next(pauses) for _ in range(4)] == [0] * 4


def test_a_change_to_a_shape_between_the_nodes_changes_the_key():
    keys = set()
    for bump in (0, 1):

        @register_shape
        def hidden(x, y, bump=bump):
            return y / 100, bump * (abs(x - 0.1) < 0.05) / 100

        keys.add(RunWork(SMALL.replace(shape="hidden", cells=2, scale=0)).key())
    assert len(keys) == 2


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


def test_the_estimate_knows_the_size_and_what_is_dear():
    assert estimate(SMALL).disk == sum(v.nbytes for v in run(SMALL).values())
    usual = Experiment(scheme="spectral")
    for dearer in ({"noise": "transport"}, {"modes": 32}, {"tolerance": 1e-6}):
        assert estimate(usual.replace(**dearer)).seconds > 2 * estimate(usual).seconds


@pytest.mark.slow
@pytest.mark.parametrize("lanes", ["4", "8"])
def test_narrower_processors_give_the_same_paths(lanes, tmp_path):
    flags = [f"--{name}={value}" for name, value in to_query(SMALL).items()]
    command = [sys.executable, "-m", "sns_core.cli", "run", *flags, "--compare", "--no-cache"]
    subprocess.run(
        [*command, "-o", tmp_path / "r.nc"], env=os.environ | {"SNS_LANES": lanes}, check=True
    )
    xr.testing.assert_allclose(load(tmp_path / "r.nc"), compare(SMALL), atol=2e-5)


@pytest.mark.slow
@pytest.mark.parametrize("problem", ["cavity", "vortex_lattice"])
@pytest.mark.parametrize("scale", [0, 7])
@pytest.mark.parametrize("amplitude", [0, 300])
@pytest.mark.parametrize("viscosity", [2e-4, 0.1])
def test_every_corner_of_the_sliders_ends_in_a_picture_or_a_message(
    problem, scale, amplitude, viscosity, recwarn
):
    e = Experiment(problem=problem, scale=scale, amplitude=amplitude, viscosity=viscosity)
    result = compare(e.replace(scheme="spectral", samples=1))
    said = " ".join(str(warning.message) for warning in recwarn)
    assert all(warning.category is ResultWarning for warning in recwarn), said
    for noise in result.noise.values:
        image = FIELDS["path"].film(RunOverview(result.sel(noise=noise)), None, 0).frame(-1)[0]
        assert np.isfinite(image).all() or f"with {noise} noise failed" in said
