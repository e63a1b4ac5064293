"""Increments that a user gives, and those that `analysis.increments` gives back."""

import numpy as np
import pytest
import xarray as xr
from helpers import small, uncached

from sns_core import ResultWarning, analysis, compare, extend, run

pytestmark = [uncached, pytest.mark.filterwarnings("error::sns_core.ResultWarning")]
EXPERIMENT = small(steps=16)
TAU = 0.5 / 16
NORMAL = np.random.default_rng(3).standard_normal((4, 16, 4))


def test_a_runs_own_increments_give_that_run_again():
    result = run(EXPERIMENT.replace(seed=5))
    own = analysis.increments(result)
    assert own.dims == ("sample", "step", "mode")
    np.testing.assert_array_equal(own.time, result.time[1:])
    np.testing.assert_array_equal(run(EXPERIMENT, increments=own).energy, result.energy)
    xr.testing.assert_identical(analysis.increments(result.isel(sample=[3, 1])), own[[3, 1]])


def test_a_comparison_and_an_extension_have_their_increments_too():
    first = run(EXPERIMENT)
    own = analysis.increments(first)
    xr.testing.assert_identical(analysis.increments(compare(EXPERIMENT)), own)
    longer = extend(first, end_time=1)
    again = run(small(steps=32, end_time=1), increments=analysis.increments(longer))
    np.testing.assert_allclose(again.energy, longer.energy, rtol=1e-5)


def test_given_increments_cannot_be_drawn_again():
    with pytest.raises(ValueError, match="was given its increments: keep those yourself"):
        analysis.increments(run(EXPERIMENT, increments=NORMAL * np.sqrt(TAU)))


def test_labelled_increments_are_read_by_the_names_of_their_dimensions():
    plain = NORMAL * np.sqrt(TAU)
    labelled = xr.DataArray(plain, dims=("sample", "step", "mode"))
    turned = run(EXPERIMENT, increments=labelled.transpose("mode", "sample", "step"))
    np.testing.assert_array_equal(turned.energy, run(EXPERIMENT, increments=plain).energy)
    with pytest.raises(ValueError, match="rename them to sample, step, mode"):
        run(EXPERIMENT, increments=labelled.rename(step="t"))


@pytest.mark.parametrize(
    "increments",
    [NORMAL, NORMAL * TAU, np.cumsum(NORMAL, axis=1) * np.sqrt(TAU)],
    ids=["without the root", "with the step", "the motion itself"],
)
def test_increments_of_another_variance_get_a_warning(increments):
    with pytest.warns(ResultWarning, match=r"times the variance of Brownian motion.*√τ"):
        run(EXPERIMENT.replace(amplitude=1), increments=increments)


@pytest.mark.parametrize(
    "increments",
    [
        np.sign(NORMAL) * np.sqrt(TAU),
        NORMAL * np.sqrt(TAU) * [1, 0, 0, 0],
        np.repeat(NORMAL[:, :4] * np.sqrt(4 * TAU) / 4, 4, axis=1),
        0 * NORMAL,
    ],
    ids=["coin flips", "one motion alone", "a coarser path", "none"],
)
def test_increments_that_are_meant_so_get_none(increments):
    assert not run(EXPERIMENT, increments=increments).failed.any()
