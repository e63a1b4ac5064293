import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from helpers import small
from matplotlib.path import Path
from scipy.stats import gaussian_kde

from sns_core import Experiment, run
from sns_core.analysis import (
    squared_gradient,
    statistics,
    stream_function,
    velocity_at,
    vorticity,
)
from sns_core.analysis.stats.density import density
from sns_core.analysis.stats.overview import RunOverview
from sns_core.noise.brownian import brownian_increments
from sns_core.noise.patterns.shapes import Potential
from sns_core.views.geometry.shown_fields import FIELDS
from sns_core.views.geometry.streamlines import stream_pixels, streamlines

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
    early = RunOverview(result, np.array([1, 0.5, 0]))
    assert early.energy.paths.tolist() == [3] + [2] * 4 + [1] * 4
    assert [early.reached(k) for k in range(3)] == [8, 4, 0]
    np.testing.assert_allclose(
        early.velocity.mean[4], result.velocity[:2, 4].mean("sample"), atol=1e-7
    )
    np.testing.assert_allclose(early.velocity.mean[5], result.velocity[0, 5])
    assert len(early.probe((0.5, 0.5), 5, window=0.125)) == 3 + 2
    late = RunOverview(result, np.ones(3), early)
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
    estimate, scipys = density(points), gaussian_kde(points.T)
    u, height = estimate.u.T
    np.testing.assert_allclose(height, gaussian_kde(points[:, 0])(u), atol=1e-9)
    for probability, (ring, *_) in estimate.rings.items():
        assert Path(ring).contains_points(fresh).mean() == pytest.approx(probability, abs=0.04)
        assert np.ptp(scipys(ring.T)) < 0.02 * scipys(ring.T).mean()


def test_points_pooled_from_few_paths_make_no_islands_and_their_rings_hold_new_paths():
    random = np.random.default_rng(2)
    fresh, held = random.normal(size=(5000, 2)), []
    for _ in range(10):
        points = 0.8 * random.normal(size=(32, 1, 2)) + 0.6 * random.normal(size=(32, 33, 2))
        (inner,) = density(points.reshape(-1, 2), paths=32).rings[0.5]
        held.append(Path(inner).contains_points(fresh).mean())
    assert np.mean(held) == pytest.approx(0.5, abs=0.05)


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
    curves = density(np.array(points, float))
    assert len(curves.dots) == dots
    assert bool(len(curves.u)) + bool(len(curves.v)) == marginals
    assert not curves.rings


def test_the_noise_field_is_the_noise_that_acted():
    """With hardly any viscosity or advection, one step of additive noise adds just that field."""
    e = small(problem="vortex_lattice", equation="stokes", viscosity=1e-12, cells=24, steps=2)
    result = run(e)
    shown = FIELDS["noise"].film(RunOverview(result), None, 3).values[2] * np.sqrt(0.25)
    np.testing.assert_allclose(shown, result.velocity[3, 2] - result.velocity[3, 1], atol=0.02)
    assert abs(shown).max() > abs(brownian_increments(0, [3], 2, 4, 0.5)[0, 1]).max()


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
