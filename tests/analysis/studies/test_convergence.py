"""What a convergence study measures, and when it fits no order."""

import numpy as np
import pytest
import xarray as xr
from helpers import small, uncached

from sns_core import convergence
from sns_core.analysis.studies.study import Study


@uncached
def test_the_errors_of_a_known_case_are_those_worked_out_by_hand():
    """Implicit Euler gets p = tq right, so its P = τΣp is too large by τTq/2; and ‖q‖² = 8/45."""
    study = convergence("deterministic", scheme="implicit_euler", steps=[2, 4], cells=16)
    expected = study.step_size / 2 * np.sqrt(8 / 45)
    np.testing.assert_allclose(study.error.sel(quantity="pressure_integral"), expected, rtol=1e-3)
    np.testing.assert_allclose(study.weak_error.sel(functional="pressure_integral"), expected, 1e-3)


@uncached
def test_the_time_steps_floor_is_recognised_under_refinement_in_space():
    study = convergence("deterministic", cells=[4, 8, 16], steps=8, end_time=1 / 16)
    assert float(study.order.sel(quantity="velocity")) == pytest.approx(3, abs=0.05)
    integral = study.sel(quantity="pressure_integral")
    assert np.isnan(integral.order) and "time step's error floor" in integral.note.item()


@uncached
def test_weak_errors_lost_in_monte_carlo_noise_get_no_order():
    settings = {"noise_strength": 4, "end_time": 1 / 64, "cells": 4, "reference": 64}
    study = convergence("multiplicative_linear", steps=[2, 4, 8], samples=16, **settings)
    energy = study.sel(functional="energy")
    assert np.isnan(energy.weak_order) and "Monte-Carlo noise" in energy.weak_note.item()
    assert (energy.weak_error_low == 0).any()


@pytest.mark.parametrize(
    ("problem", "noise", "order"),
    [
        ("vortex_lattice", "none", 2),
        ("vortex_lattice", "additive", 1),
        ("cavity", "transport", 0.5),
    ],
)
@uncached
def test_experiments_converge_against_a_finer_step(problem, noise, order):
    experiment = small(problem=problem, noise=noise, end_time=0.25, samples=16, amplitude=30)
    study = convergence(experiment, steps=[16, 32, 64])
    assert study.attrs["reference"] == "512 steps"
    assert order - 0.15 < study.order.sel(quantity="velocity") < order + 0.55


def test_a_study_is_cached_and_more_paths_add_to_it(monkeypatch):
    ranges, fill = [], Study.fill
    monkeypatch.setattr(Study, "fill", lambda s, e, p, out: ranges.append(p) or fill(s, e, p, out))
    settings = {"scheme": "chorin", "steps": "2, 4", "cells": 4}
    *_, last = (convergence("additive_general", samples=n, **settings) for n in (3, 3, 4))
    assert ranges == [range(3), range(3, 4)]
    fresh = convergence("additive_general", samples=4, cache=False, **settings)
    xr.testing.assert_identical(last, fresh)


@uncached
def test_a_rough_pressure_has_the_time_steps_floor_too():
    """p = tq is compared with its mean over a step, which is less by τq/2; and ‖q‖² = 8/45."""
    study = convergence(
        "additive_general", cells=[4, 8], steps=8, scheme="implicit_euler", samples=2
    )
    pressure = study.sel(quantity="pressure")
    np.testing.assert_allclose(pressure.floor, np.sqrt(8 / 45) / 16, rtol=0.02)
    assert np.isnan(pressure.order) and "time step's error floor" in pressure.note.item()
    assert float(study.order.sel(quantity="velocity")) == pytest.approx(3, abs=0.15)


@uncached
def test_the_error_of_a_far_too_long_step_gets_no_order_in_space():
    """Chorin's splitting error is nearly the same at 4 and at 8 steps, so its floor is missed."""
    study = convergence("deterministic", scheme="chorin", cells=[4, 8, 16], steps=8)
    velocity = study.sel(quantity="velocity")
    assert velocity.error[-1] > 0.9 * velocity.error[0] > 2 * velocity.floor.max()
    assert "no longer falling" in velocity.note.item()
    assert np.isnan(study.order).all() and np.isnan(study.weak_order).all()
