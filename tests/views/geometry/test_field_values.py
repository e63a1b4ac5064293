"""The pictures of a field hold the values that they stand for."""

import numpy as np
from helpers import small, uncached

from sns_core import run
from sns_core.analysis.stats.overview import RunOverview
from sns_core.noise.brownian import brownian_increments
from sns_core.views.geometry.shown_fields import FIELDS

pytestmark = uncached


def test_the_noise_field_is_the_noise_that_acted():
    """With hardly any viscosity or advection, one step of additive noise adds just that field."""
    e = small(problem="vortex_lattice", equation="stokes", viscosity=1e-12, cells=24, steps=2)
    result = run(e)
    shown = FIELDS["noise"].frames(RunOverview(result), None, 3).values[2] * np.sqrt(0.25)
    np.testing.assert_allclose(shown, result.velocity[3, 2] - result.velocity[3, 1], atol=0.02)
    assert abs(shown).max() > abs(brownian_increments(0, [3], 2, 4, 0.5)[0, 1]).max()


SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


def test_pictures_of_the_mean_and_deviation_are_those_of_the_velocity():
    result = run(SMALL.replace(samples=20))
    velocity, run_so_far = result.velocity[:, -1], RunOverview(result, np.repeat([1, 0.5], [17, 3]))
    for summary, paths in ((RunOverview(result), velocity), (run_so_far, velocity[:17])):
        for name, expected in (
            ("mean", paths.mean("sample")),
            ("deviation", paths.std("sample", ddof=1)),
        ):
            image = FIELDS[name].frames(summary, None, 0).frame(-1)[0]
            np.testing.assert_allclose(
                image[::4, ::4] ** 2, (expected**2).sum("component"), atol=2e-6
            )
