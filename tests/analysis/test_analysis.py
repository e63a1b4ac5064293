import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import small
from matplotlib.path import Path
from scipy.stats import gaussian_kde

from sns_core import Experiment, compare, convergence, plots, run
from sns_core.analysis import (
    late_energy,
    squared_gradient,
    statistics,
    stream_function,
    sweep,
    velocity_at,
    vorticity,
)
from sns_core.analysis.density import density
from sns_core.analysis.error_curves import MEASURES, density_curves
from sns_core.analysis.shown_fields import FIELDS
from sns_core.analysis.streamlines import stream_pixels, streamlines
from sns_core.analysis.summary import Summary
from sns_core.noise.brownian import brownian_increments
from sns_core.noise.shapes import Potential

AXIS = np.linspace(0, 1, 49)
PHI = Potential(*np.meshgrid(AXIS, AXIS))
VORTEX = xr.DataArray(PHI.vortex(), {"component": ["u", "v"], "y": AXIS, "x": AXIS})


def test_stream_function_and_vorticity_of_the_polynomial_vortex():
    np.testing.assert_allclose(stream_function(VORTEX), PHI[0, 0], atol=2e-7)
    np.testing.assert_allclose(vorticity(VORTEX), -PHI[2, 0] - PHI[0, 2], atol=3e-3)


def test_the_squared_gradient_of_the_polynomial_vortex():
    both = xr.concat([VORTEX, 2 * VORTEX], "sample")
    np.testing.assert_allclose(squared_gradient(both), [4 / 1225, 16 / 1225], rtol=1e-4)


def test_a_probe_worked_out_afterwards_equals_a_stored_one():
    result = run(small(probes=[(0.31, 0.77)]))
    np.testing.assert_allclose(
        velocity_at(result.velocity, 0.31, 0.77), result.probe_velocity[:, :, 0], atol=1e-7
    )


def test_statistics_agree_with_numpy_across_chunks():
    values = xr.DataArray(
        1e4 + np.random.default_rng(0).normal(size=(3, 150)), dims=("a", "sample")
    )
    result = statistics(values)
    np.testing.assert_allclose(result["mean"], values.mean("sample"))
    np.testing.assert_allclose(result["deviation"], values.std("sample", ddof=1))
    np.testing.assert_allclose(result["error"], values.std("sample", ddof=1) / np.sqrt(150))


def test_a_summary_shows_nothing_beyond_what_was_done():
    result = run(small(samples=3))
    early = Summary(result, np.array([1, 0.5, 0]))
    assert early.energy.paths.tolist() == [3] + [2] * 4 + [1] * 4
    assert [early.reached(k) for k in range(3)] == [8, 4, 0]
    np.testing.assert_allclose(
        early.velocity.mean[4], result.velocity[:2, 4].mean("sample"), atol=1e-7
    )
    np.testing.assert_allclose(early.velocity.mean[5], result.velocity[0, 5])
    assert len(early.probe((0.5, 0.5), 5, window=0.125)) == 3 + 2
    late = Summary(result, np.ones(3), early)
    np.testing.assert_allclose(
        late.velocity.deviation, result.velocity.std("sample", ddof=1), atol=1e-6
    )


def test_arrows_point_along_the_flow():
    for sign in (1, -1):
        x, y, angle = streamlines(stream_pixels(sign * VORTEX.values)).arrows.T
        u, v = sign * Potential(x, y).vortex()
        assert len(x) > 5
        assert (np.cos(angle - np.arctan2(v, u)) > 0.98).all()


def test_the_cavity_shows_an_eddy_in_each_lower_corner():
    steady = Experiment(noise="none", scheme="implicit_euler", end_time=200, steps=50, samples=1)
    x, y = streamlines(stream_pixels(run(steady).velocity.values[0, -1])).eddies.T
    assert ((x > 0.75) & (y < 0.3)).sum() > 50
    assert ((x < 0.2) & (y < 0.2)).sum() > 10


def test_the_density_is_scipys_and_its_rings_hold_their_probability():
    random = np.random.default_rng(1)
    points, fresh = (
        random.multivariate_normal([1, -2], [[1, 0.6], [0.6, 0.5]], n) for n in (1000, 5000)
    )
    estimate = density(points)
    expected = gaussian_kde(points.T)(np.reshape(np.meshgrid(estimate.u, estimate.v), (2, -1)))
    np.testing.assert_allclose(estimate.joint.ravel(), expected, atol=1e-5)
    np.testing.assert_allclose(
        estimate.marginals[0], gaussian_kde(points[:, 0])(estimate.u), atol=2e-3
    )
    for probability, ring in density_curves(points).level_sets.items():
        inside = Path(ring[np.isfinite(ring[:, 0])]).contains_points(fresh).mean()
        assert inside == pytest.approx(probability, abs=0.05)


@pytest.mark.parametrize(
    ("points", "dots", "marginals"),
    [
        ([[0, 0]] * 9, 1, 0),
        ([[1, 2]], 1, 0),
        ([[0, 1], [1, 1], [3, 1]], 3, 1),
        ([[0, 0], [1, 2], [2, 4]], 3, 2),
    ],
)
def test_singular_data_are_drawn_as_dots(points, dots, marginals):
    curves = density_curves(np.array(points, float))
    assert len(curves.dots) == dots
    assert bool(len(curves.u)) + bool(len(curves.v)) == marginals
    assert not any(map(len, curves.level_sets.values()))


def test_the_noise_field_is_the_noise_that_acted():
    """With hardly any viscosity or advection, one step of additive noise adds just that field."""
    e = small(problem="vortex_lattice", equation="stokes", viscosity=1e-12, cells=24, steps=2)
    result = run(e)
    shown = FIELDS["noise"].film(Summary(result), None, 3).values[2] * np.sqrt(0.25)
    np.testing.assert_allclose(shown, result.velocity[3, 2] - result.velocity[3, 1], atol=0.02)
    assert abs(shown).max() > abs(brownian_increments(0, [3], 2, 4, 0.5)[0, 1]).max()


@pytest.mark.parametrize("field", FIELDS)
def test_every_field_is_drawn_for_every_noise(field):
    figure = plots.flow(compare(small()), field, time=0.25, path=1)
    images = [np.asarray(axes.images[0].get_array()) for axes in figure.axes]
    assert len({image.tobytes() for image in images}) == (2 if field == "noise" else 4)
    assert all(np.isfinite(image).all() for image in images)
    assert figure._repr_png_().startswith(b"\x89PNG")


def test_energy_density_sweep_and_convergence_figures_hold_the_data():
    result = compare(small(samples=12))
    (mean,) = (
        line
        for line in plots.energy(result, log=True).axes[0].lines
        if line.get_label() == "Additive"
    )
    np.testing.assert_allclose(mean.get_ydata(), result.energy.sel(noise="additive").mean("sample"))
    for time in (0, 0.5):
        joint = plots.density(result, (0.5, 0.75), time=time).axes[2]
        (dot,) = (line for line in joint.lines if line.get_label() == "No noise")
        expected = result.probe_velocity.sel(noise="none", time=time)[0, 1]
        np.testing.assert_allclose(dot.get_xydata()[0], expected, atol=1e-7)

    swept = sweep(small(samples=12), "amplitude", [50, "100"])
    xr.testing.assert_allclose(swept.sel(amplitude=100, drop=True), late_energy(result))
    np.testing.assert_allclose(
        plots.sweep(swept).axes[0].lines[0].get_ydata().astype(float),
        swept["mean"].sel(noise="none"),
    )

    study = convergence("additive_general", scheme="chorin", steps=[4, 8], cells=8, end_time=1 / 16)
    figure = plots.convergence(study, measure=list(MEASURES))
    np.testing.assert_allclose(figure.axes[0].lines[0].get_ydata(), study.error[0])
    assert "slope" in figure.axes[0].texts[0].get_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"field": "colour"}, "field='colour'"),
        ({"time": 9}, "time=9"),
        ({"path": 4}, "0 to 3"),
        ({"field": "difference"}, "compare"),
    ],
)
def test_bad_plot_arguments_are_named(arguments, words):
    with pytest.raises(ValueError, match=words):
        plots.flow(run(small()), **arguments)


def test_python_ends_cleanly_after_a_live_thread_has_made_streamlines():
    code = """
import threading, numpy as np
from sns_core.analysis.elements import stream_values
done = threading.Event()
def work():
    stream_values(np.ones((2, 9, 9)))
    done.set()
    threading.Event().wait()
threading.Thread(target=work, daemon=True).start()
assert done.wait(60)
"""
    ended = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (ended.returncode, ended.stderr) == (0, "")
