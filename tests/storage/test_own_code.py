"""The cache follows a user's schemes and shapes, and never serves an earlier version of them."""

import numpy as np
import pytest
import xarray as xr
from helpers import small
from own_scheme import THETA_SCHEME, own_files  # noqa: F401

from sns_core import ResultWarning, convergence, register_shape, run
from sns_core.noise.patterns.shapes import vortex


def same(a, b):
    return np.allclose(a.energy, b.energy, rtol=1e-5)


def test_a_users_scheme_runs_and_is_cached_across_reloads(write, computed):
    for _ in range(2):
        write()
        result = run(small(scheme="theta", noise="transport"))
    assert len(computed) == 1
    assert same(result, run(small(noise="transport")))


@pytest.mark.parametrize("change", ["a helper", "another module", "a global"])
def test_the_cache_never_serves_an_earlier_version(write, change):
    module = write()
    before = run(small(scheme="theta"))
    if change == "a helper":
        write(THETA_SCHEME.replace("+ 0.0)", "+ 0.5)"))
    elif change == "another module":
        write(numbers="EXTRA = 0.5")
    else:
        module.OPTIONS["late"] = 0.5
    after = run(small(scheme="theta"))
    assert not same(after, before)
    assert same(after, run(small(scheme="modified_crank_nicolson")))


def test_a_change_in_what_the_code_reads_is_noticed(write, monkeypatch):
    write(
        "import os\n" + THETA_SCHEME.replace("return 0.5 +", "return float(os.environ['THETA']) +")
    )
    monkeypatch.setenv("THETA", "0.5")
    before = run(small(scheme="theta"))
    monkeypatch.setenv("THETA", "1")
    assert not same(run(small(scheme="theta")), before)


def test_code_that_cannot_be_traced_is_not_cached(write, cache):
    write(THETA_SCHEME.replace("    fine =", "    import my_numbers\n    fine ="))
    with pytest.warns(ResultWarning, match="not cached.*imports my_numbers"):
        run(small(scheme="theta"))
    assert not cache.exists()


def test_a_users_scheme_goes_through_a_study(write):
    settings = {"steps": [4, 8, 16], "cells": 12, "end_time": 1 / 16, "samples": 8}
    write()
    study = convergence("additive_solenoidal", scheme="theta", **settings)
    assert study.attrs["known"] == "Its order is not known."
    np.testing.assert_allclose(
        study.error, convergence("additive_solenoidal", **settings).error, rtol=1e-6
    )
    write(numbers="EXTRA = 0.5")
    changed = convergence("additive_solenoidal", scheme="theta", **settings)
    assert np.isnan(changed.order.sel(quantity="velocity"))  # now exact in time


def test_a_users_shape_takes_the_vortexs_place_and_follows_its_values():
    strength = [2.0]

    @register_shape
    def stronger(x, y):
        return strength[0] * vortex(x, y)

    for strength[0] in (2.0, 0.5):
        xr.testing.assert_allclose(
            run(small(shape="stronger")), run(small(amplitude=100 * strength[0]))
        )
    study = convergence(small(shape="stronger", samples=8), steps=[8, 16, 32], end_time=0.125)
    assert 0.7 < study.order.sel(quantity="velocity") < 1.3
