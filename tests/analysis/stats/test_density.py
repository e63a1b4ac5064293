"""The density of the velocity at a probe, and its rings."""

import numpy as np
import pytest
from matplotlib.path import Path
from scipy.stats import gaussian_kde

from sns_core.analysis.stats.density import density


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
