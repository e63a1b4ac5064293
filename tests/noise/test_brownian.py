"""The Brownian increments."""

import numpy as np
import pytest

from sns_core.noise.brownian import brownian_increments, coarsen


def test_brownian_increments_are_independent_with_variance_tau():
    increments = brownian_increments(0, range(4000), 12, 2, 3.0).reshape(4000, -1)
    np.testing.assert_allclose(increments.T @ increments / 4000, 0.25 * np.eye(24), atol=0.02)


@pytest.mark.parametrize("steps", [1, 5, 24])
def test_doubling_the_steps_refines_the_same_path(steps):
    coarse, fine = (brownian_increments(7, [2, 9], n, 3, 2.0) for n in (steps, 4 * steps))
    np.testing.assert_allclose(coarsen(fine, steps), coarse, atol=1e-14)
