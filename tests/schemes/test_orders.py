"""Orders of convergence. The cases, and the orders expected of them, are in scripts/orders.py."""

import numpy as np
import pytest
import xarray as xr
from helpers import shares_runs, small

from scripts.orders import CASES, Case
from sns_core import convergence
from sns_core.analysis.studies.study import Study
from sns_core.problems import BENCHMARKS

IN_EVERY_RUN = {
    Case("additive_general", "implicit_euler", 3, "in space"),
    Case("transport_constant", "modified_crank_nicolson", 1),
}


def as_parameter(case):
    marks = [] if case in IN_EVERY_RUN else [pytest.mark.slow]
    return pytest.param(case, id=f"{case.benchmark}-{case.scheme}-{case.variant}", marks=marks)


def savings(case):
    """Fewer paths where no order is fitted, and fewer cells where the floor stays out of sight."""
    if case.variant or case.scheme in ("spectral", "milstein"):
        return {}
    if case.order is None:
        return {"samples": 8}
    cells = {
        "multiplicative_linear": 8,
        "taylor_green_multiplicative": 8,
        "taylor_green_transport": 12,
    }
    return {"cells": cells[case.benchmark]} if case.benchmark in cells else {}


def test_the_table_covers_every_benchmark():
    assert {case.benchmark for case in CASES} == set(BENCHMARKS)
    assert set(CASES) >= IN_EVERY_RUN


@pytest.mark.parametrize("case", list(map(as_parameter, CASES)))
@shares_runs
def test_order(case):
    study = case.measure(**savings(case))
    velocity = study.sel(quantity="velocity")
    order, seen = float(velocity.order), f"errors {velocity.error.values}"
    if case.order is None and case.scheme == "spectral":
        assert np.isnan(order) and velocity.error.max() < 1e-8, seen
    elif case.order is None:
        assert np.isnan(order) and "mesh's error floor" in velocity.note.item(), seen
        assert velocity.error.max() < 1e-5
        # The error on half the cells is 8 times this one, so the gap, of which the floor is a
        # seventh, is 7 to 9 times it.
        np.testing.assert_allclose(velocity.floor / velocity.error, 8 / 7, atol=1 / 7)
    elif "128 paths" in case.variant:  # heavy tails: only the interval can be held to anything
        assert 0.5 < velocity.order_low < case.order < velocity.order_high, seen
    else:
        assert order == pytest.approx(case.order, abs=0.2), seen
    if case.order and not case.variant:
        assert case.order >= study.attrs["expected_order"]
    if case.variant == "in space":
        assert order == pytest.approx(3, abs=0.05)
        assert float(study.order.sel(quantity="velocity_gradient")) == pytest.approx(2, abs=0.05)
    if case.variant == "to t = 1/256":
        assert float(study.weak_order.sel(functional="energy")) == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("problem", ["transport_constant", "transport_linear"])
@pytest.mark.parametrize("scheme", ["modified_crank_nicolson", "corrected_chorin"])
@pytest.mark.slow
def test_transport_benchmarks_approach_their_exact_solutions(problem, scheme):
    """The table holds these against a finer step, which could not show a wrong limit."""
    settings = {"cells": [4, 8, 16], "steps": 64, "end_time": 1 / 256, "samples": 8}
    errors = convergence(problem, scheme=scheme, **settings).error
    assert errors.sel(quantity="velocity", cells=16) < 1.2e-5
    assert (errors.sel(cells=16) < errors.sel(cells=4) / 3).sel(quantity="pressure_integral")


@pytest.mark.parametrize("scheme", ["implicit_euler", "chorin"])
@pytest.mark.slow
def test_the_pressure_is_rough_only_where_the_noise_has_a_gradient_part(scheme):
    settings = {"scheme": scheme, "steps": [32, 64, 128], "end_time": 1 / 16, "cells": 8}
    for problem, power in (("additive_general", -1), ("additive_solenoidal", 0)):
        powers = convergence(problem, samples=16, **settings).pressure_norm_order.values
        assert powers == pytest.approx([power, 0], abs=0.15), problem


def test_the_errors_of_a_known_case_are_those_worked_out_by_hand():
    """Implicit Euler gets p = tq right, so its P = τΣp is too large by τTq/2; and ‖q‖² = 8/45."""
    study = convergence("deterministic", scheme="implicit_euler", steps=[2, 4], cells=16)
    expected = study.step_size / 2 * np.sqrt(8 / 45)
    np.testing.assert_allclose(study.error.sel(quantity="pressure_integral"), expected, rtol=1e-3)
    np.testing.assert_allclose(study.weak_error.sel(functional="pressure_integral"), expected, 1e-3)


def test_the_time_steps_floor_is_recognised_under_refinement_in_space():
    study = convergence("deterministic", cells=[4, 8, 16], steps=8, end_time=1 / 16)
    assert float(study.order.sel(quantity="velocity")) == pytest.approx(3, abs=0.05)
    integral = study.sel(quantity="pressure_integral")
    assert np.isnan(integral.order) and "time step's error floor" in integral.note.item()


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
