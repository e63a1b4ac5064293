"""Errors in probability, on a case whose answer is known."""

import numpy as np
import pytest

from sns_core import analysis, convergence, plots
from sns_core.noise.brownian import brownian_increments

pytestmark = pytest.mark.slow
STEPS = [16, 64, 256]


@pytest.fixture(scope="module")
def euler():
    """Without viscosity the vortex's strength is a geometric Brownian motion, by Euler's method."""
    settings = {"modes": 2, "cells": 2, "viscosity": 1e-12, "samples": 48, "end_time": 0.25}
    return convergence(
        "multiplicative_linear", scheme="spectral", steps=STEPS, cache=False, **settings
    )


def test_the_share_is_that_of_the_scalar_recursion(euler):
    errors = []
    for steps in STEPS:
        dw = brownian_increments(0, range(48), steps, 1, 0.25)[..., 0]
        exact = np.exp(np.cumsum(dw - 0.125 / steps, axis=1))
        errors.append(abs(np.cumprod(1 + dw, axis=1) - exact).max(axis=1) * np.sqrt(2 / 33075))
    found = analysis.error_in_probability(euler, 0.5, 3e-3)
    bounds = 3e-3 * np.sqrt(0.25 / np.array(STEPS))
    np.testing.assert_array_equal(found.share, np.mean(np.transpose(errors) > bounds, axis=0))
    np.testing.assert_allclose(found.quantile_error, np.quantile(errors, [0.5, 0.9], axis=1), 1e-5)
    assert ((found.share_low < found.share) & (found.share < found.share_high)).all()
    assert found.quantile_order.values == pytest.approx([0.5, 0.5], abs=0.1)


def test_the_share_falls_below_the_true_order_rises_above_it_and_counts_failed_paths(euler):
    below, above = (analysis.error_in_probability(euler, order).share for order in (0.1, 0.9))
    assert below[0] == above[0] == 0.5 and below[-1] < 0.1 and above[-1] > 0.9
    lossy = analysis.error_in_probability(euler.assign_attrs(failed_paths=16), constant=1)
    assert (lossy.share == 0.25).all()
    (line,) = plots.error_in_probability(euler, order=0.1).axes[0].lines
    np.testing.assert_array_equal(line.get_ydata(), below)
