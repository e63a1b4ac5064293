"""Orders of convergence. The cases, and the orders expected of them, are in scripts/orders.py."""

import numpy as np
import pytest
from helpers import on_own_cores, shares_runs, uncached

from scripts.orders import CASES, Case
from sns_core import convergence
from sns_core.problems import BENCHMARKS

pytestmark = on_own_cores

IN_EVERY_RUN = {Case("transport_constant", "crank_nicolson", 1)}


def as_parameter(case):
    marks = [] if case in IN_EVERY_RUN else [pytest.mark.slow]
    return pytest.param(case, id=f"{case.benchmark}-{case.scheme}-{case.variant}", marks=marks)


# The course or a preset has these very studies, so they keep their full size and share the runs.
SHARED = {
    Case("additive_solenoidal", "chorin", 1),
    Case("additive_potential", "chorin", 0.5),
    Case("additive_potential", "corrected_chorin", 1),
    Case("additive_general", "chorin", 0.5),
    Case("additive_general", "corrected_chorin", 1),
    Case("additive_general", "implicit_euler", None),
    Case("transport_constant", "modified_crank_nicolson", 1),
    Case("taylor_green_multiplicative", "implicit_euler", 0.5),
    Case("taylor_green_multiplicative", "milstein", 1),
}
# Even at full size these rows are near a bound of their test, and a smaller study crosses it.
DELICATE = {
    Case("multiplicative_nonlinear", "chorin", 0.5, "to t = 1/256"),
    Case("transport_constant", "chorin", 1),
    Case("taylor_green_additive", "crank_nicolson", 1),
}
# Against a finer step the mesh's error cancels, so that a coarse mesh will do. Against an exact
# solution the mesh must keep its floor below the error in time.
SMALLER = {
    "deterministic": {"steps": [8, 16, 32, 64]},
    "additive_solenoidal": {"steps": [8, 16, 32, 64], "samples": 16},
    "additive_general": {"steps": [8, 16, 32, 64], "samples": 16},
    "multiplicative_linear": {"cells": 8, "steps": [8, 16, 32, 64]},
    "multiplicative_nonlinear": {"samples": 16},
    "transport_constant": {"cells": 4},
    "transport_linear": {"cells": 4},
    "taylor_green_additive": {"cells": 12, "samples": 16},
    "taylor_green_multiplicative": {"cells": 8, "steps": [8, 16, 32, 64]},
    "taylor_green_transport": {"cells": 8, "steps": [8, 16, 32, 64]},
}
SMALLER_SPECTRAL = {
    "multiplicative_linear": {"modes": 8, "steps": [8, 16, 32, 64]},
    "multiplicative_nonlinear": {"samples": 16},
    "taylor_green_transport": {"steps": [16, 32, 64], "samples": 4},  # exact on every path
}
# Their errors lie above 1e-4, so that the steps need not be solved to 1e-10.
SMALLER_128_PATHS = {
    "transport_constant": {"tolerance": 1e-6, "cells": 3},
    "transport_linear": {"tolerance": 1e-6},  # on a coarse mesh its interval ends below 1
}


def savings(case):
    """The settings in which the test's study is smaller than that of the manual's table."""
    if case in SHARED | DELICATE:
        return {}
    if "128 paths" in case.variant:
        return SMALLER_128_PATHS[case.benchmark]
    if case.scheme == "spectral":
        return SMALLER_SPECTRAL.get(case.benchmark, {})
    if case.variant in ("in space", "λ = 1, to t = 1/16"):
        return {}
    if case.variant == "against 1024 steps":
        return {"cells": 4}
    if case.order is None:
        return {"steps": [8, 16, 32], "samples": 8}
    return SMALLER[case.benchmark]


def test_the_table_covers_every_benchmark():
    assert {case.benchmark for case in CASES} == set(BENCHMARKS)
    assert set(CASES) >= IN_EVERY_RUN | SHARED | DELICATE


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
@uncached
def test_transport_benchmarks_approach_their_exact_solutions(problem, scheme):
    """The table holds these against a finer step, which could not show a wrong limit."""
    settings = {"cells": [4, 8, 16], "steps": 64, "end_time": 1 / 256, "samples": 8}
    errors = convergence(problem, scheme=scheme, **settings).error
    assert errors.sel(quantity="velocity", cells=16) < 1.2e-5
    assert (errors.sel(cells=16) < errors.sel(cells=4) / 3).sel(quantity="pressure_integral")


@pytest.mark.parametrize("scheme", ["implicit_euler", "chorin"])
@pytest.mark.slow
@uncached
def test_the_pressure_is_rough_only_where_the_noise_has_a_gradient_part(scheme):
    settings = {"scheme": scheme, "steps": [32, 64, 128], "end_time": 1 / 16, "cells": 8}
    for problem, power in (("additive_general", -1), ("additive_solenoidal", 0)):
        powers = convergence(problem, samples=16, **settings).pressure_norm_order.values
        assert powers == pytest.approx([power, 0], abs=0.15), problem
