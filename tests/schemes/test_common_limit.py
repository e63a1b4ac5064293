"""Which schemes tend to the same path as the step shrinks."""

import numpy as np
import pytest
from helpers import SCHEMES, ignore_cautions, small, uncached

from sns_core import run
from sns_core.noise.brownian import brownian_increments, coarsen

pytestmark = uncached


def final_velocities(step_counts, **settings):
    e = small(problem="vortex_lattice", initial_scale=0, end_time=0.25, samples=8, **settings)
    fine = brownian_increments(3, range(8), max(step_counts), 4, 0.25)
    runs = (run(e.replace(steps=n), increments=coarsen(fine, n)) for n in step_counts)
    return [result.velocity[:, -1].values for result in runs]


def distance(a, b):
    return np.sqrt(((a - b) ** 2).mean() / (b**2).mean())


@pytest.mark.slow
@ignore_cautions
@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "additive"},
        {"noise": "multiplicative", "amplitude": 200, "calculus": "ito"},
        {"noise": "multiplicative", "amplitude": 200},
        {"noise": "transport", "amplitude": 50},
    ],
    ids=["additive", "ito", "stratonovich", "transport"],
)
def test_schemes_approach_the_same_path(settings):
    """Self-convergence cannot see a wrong calculus, so each scheme is held against another."""
    stratonovich = settings["noise"] != "additive" and "calculus" not in settings
    # With 512 steps, Stratonovich's multiplicative noise is not yet within the bounds below.
    finest = 1024 if stratonovich and settings["noise"] == "multiplicative" else 512
    (limit,) = final_velocities([4 * finest], **settings)
    for scheme in SCHEMES:
        stays = scheme == "chorin" and stratonovich
        coarsest = finest // 4 if stays else finest // 64
        ends = final_velocities([coarsest, finest], scheme=scheme, **settings)
        coarse, fine = (distance(end, limit) for end in ends)
        if stays:
            assert fine > 0.9 * coarse > 0.03
        else:
            assert fine < 0.25 * coarse, scheme  # order ½ gives 1/8
            assert fine < 0.02, scheme


@pytest.mark.slow
def test_ito_and_stratonovich_have_different_limits():
    ito = final_velocities([128, 512], noise="multiplicative", calculus="ito")
    stratonovich = final_velocities([128, 512], noise="multiplicative")
    gaps = [distance(a, b) for a, b in zip(ito, stratonovich, strict=True)]
    assert gaps[1] == pytest.approx(gaps[0], rel=0.2)
    assert gaps[1] > 4 * max(distance(*ito), distance(*stratonovich))
