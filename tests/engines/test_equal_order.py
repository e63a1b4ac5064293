"""Equal-order elements on Firedrake: against SciPy, against a single wave, and their orders."""

import numpy as np
import pytest
from helpers import ignore_cautions, small, uncached
from scipy import sparse
from scipy.sparse.linalg import spsolve

from sns_core import ResultWarning, analysis, convergence, extend, run
from sns_core.fem.space import grid, taylor_hood
from sns_core.settings.experiment import formulation_of

pytestmark = [pytest.mark.firedrake, ignore_cautions, uncached]
EQUAL = {"engine": "firedrake", "element": "equal_order", "samples": 1}
both_eulers = pytest.mark.parametrize("scheme", ["implicit_euler", "projected_euler"])


def pushes(x, y):
    return x * y + y**2, x**2 - y / 2


def solve_pinned(matrix, right_side):
    """The solution whose last unknown, a pressure, is 0."""
    return np.append(spsolve(sparse.csc_array(matrix)[:-1, :-1], right_side[:-1]), 0)


def cavity_by_scipy(cells, tau, viscosity, increments, projects):
    """u (component, vertex) and p after implicit Euler's steps of Stokes flow under the lid."""
    space = taylor_hood(cells)
    rule, (value, dx, dy) = space.rule, space.rule.pressure
    mass, stiffness = space.pressure_mass, space.pressure_stiffness
    divergence = sparse.hstack([rule.integral(value, dx), rule.integral(value, dy)])
    momentum = sparse.block_diag([mass + tau * viscosity * stiffness] * 2)
    matrix = sparse.block_array(
        [[momentum, -tau * divergence.T], [divergence, stiffness / cells**2]], format="csr"
    )
    x, y = grid(cells + 1)
    wall = (x % 1 == 0) | (y % 1 == 0)
    free = np.concatenate([~wall, ~wall, np.ones_like(wall)])
    walls = np.concatenate([(y == 1) & (x % 1 > 0), 0 * x, 0 * x])
    u = np.zeros((2, len(x)))
    for dw in increments:
        sigma, s = dw * np.array(pushes(rule.x, rule.y)), 0 * x
        if projects:
            loads = sigma * rule.weights
            s = solve_pinned(stiffness, dx.T @ loads[0] + dy.T @ loads[1])
        rest = (sigma - [dx @ s, dy @ s]) * rule.weights
        right_side = np.append(u @ mass + rest @ value, 0 * x) - matrix @ walls
        state = walls.copy()
        state[free] = solve_pinned(matrix[free][:, free], right_side[free])
        u, p = state[: 2 * len(x)].reshape(2, -1), state[2 * len(x) :] + s / tau
    return u, p - space.vertex_areas @ p


@both_eulers
def test_it_agrees_with_scipy(scheme):
    increments = np.random.default_rng(0).normal(0, 0.25, 8)
    settings = {"pattern": [pushes], "amplitude": 1, "scale": 2, "equation": "stokes"}
    result = run(small(**EQUAL, **settings, scheme=scheme), increments=increments[None, :, None])
    u, p = cavity_by_scipy(6, 1 / 16, 0.01, increments, projects=scheme == "projected_euler")
    last = result.isel(sample=0, snapshot=-1)
    np.testing.assert_allclose(last.velocity[:, ::2, ::2].values.reshape(2, -1), u, atol=1e-6)
    np.testing.assert_allclose(last.pressure.values.ravel(), p, atol=1e-5)


def gradient_wave(x, y):
    return np.sqrt(2) * np.cos(2 * np.pi * x), 0 * x


@pytest.mark.parametrize("tau", [1 / 64, 1 / 4096])
def test_an_unprojected_gradient_stays_in_the_velocity_for_the_time_h_squared(tau):
    """The true velocity is 0. The constraint makes ∇p = u/h² of a gradient u, which damps it."""
    settings = {"problem": "rest", "equation": "stokes", "pattern": [gradient_wave], "scale": 2}
    settings |= {"amplitude": 1, "cells": 32, "end_time": 8 * tau}
    increments = np.random.default_rng(0).normal(0, np.sqrt(tau), (1, 8, 1))
    plain, projected = (
        np.sqrt(2 * run(small(**EQUAL, **settings, scheme=scheme), increments=increments).energy[0])
        for scheme in ("implicit_euler", "projected_euler")
    )
    size = [0.0]
    for dw in increments.ravel():
        size.append((size[-1] + dw) / (1 + tau * (0.01 * 4 * np.pi**2 + 32**2)))
    np.testing.assert_allclose(plain, np.abs(size), atol=0.02 * max(np.abs(size)))
    assert projected.max() < 0.01 * plain.max()


@pytest.mark.parametrize(("scheme", "order"), [("implicit_euler", 1), ("projected_euler", 2)])
def test_the_projection_doubles_the_velocitys_order_in_space(scheme, order):
    settings = {"cells": [8, 16, 32], "steps": 16, "end_time": 1 / 64, "samples": 2, "workers": 1}
    study = convergence("additive_general", scheme=scheme, **EQUAL | settings)
    assert study.order[:2].values == pytest.approx([order, 1], abs=0.25)


@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_the_stored_velocity_is_the_linear_one_and_a_run_goes_on_from_it(boundary):
    settings = {"problem": "vortex_lattice", "initial_scale": 0, "scale": 0, "noise": "transport"}
    experiment = small(**EQUAL, **settings, boundary=boundary, amplitude=30, tolerance=1e-10)
    result = run(experiment.replace(observables="budget"))
    assert "linear on each triangle" in result.velocity.long_name
    nodal = result.velocity.values[0].reshape(-1, 13, 13).astype(float)
    linear = taylor_hood(6).pressure_at(*grid(13)) @ nodal[:, ::2, ::2].reshape(-1, 49).T
    np.testing.assert_allclose(nodal.reshape(-1, 169), linear.T, atol=1e-7)
    squares = (linear * (taylor_hood(6).mass @ linear)).sum(axis=0).reshape(-1, 2).sum(axis=1)
    np.testing.assert_allclose(squares / 2, result.energy[0], rtol=1e-6)

    # The pressure works against the divergence: −τ(p, div m) is all that the scheme gains.
    u, p = nodal.reshape(-1, 2 * 169), result.pressure.values[0, 1:].reshape(8, -1)
    squeezing = (p * (taylor_hood(6).divergence @ (u[1:] + u[:-1]).T / 2).T).sum(axis=1) / 16
    np.testing.assert_allclose(np.diff(result.budget[0].sel(term="scheme")), squeezing, atol=1e-7)
    assert squeezing.sum() < -1e-5

    longer = extend(result, 1, cache=False)
    whole = run(experiment.replace(end_time=1, steps=16), increments=analysis.increments(longer))
    np.testing.assert_allclose(longer.energy, whole.energy, rtol=1e-5)
    again = run(experiment, start=result)
    np.testing.assert_allclose(again.velocity[:, 0], result.velocity[:, -1], atol=1e-7)


def test_transport_noise_loses_energy_at_steps_that_resolve_the_constraint_and_says_so():
    settings = {"problem": "vortex_lattice", "boundary": "periodic", "equation": "stokes"}
    settings |= {"initial_scale": 0, "scale": 0, "noise": "transport", "amplitude": 30}
    settings |= {"viscosity": 1e-4, "end_time": 1 / 8, "samples": 1}

    def lost(experiment):
        energy = run(experiment).energy[0]
        return float(1 - energy[-1] / energy[0])

    for cells in (8, 16):  # τ = h²/4
        taylor_hood_run = small(**settings, cells=cells, steps=cells**2 // 2)
        with pytest.warns(ResultWarning, match="different equation: on equal-order elements"):
            assert lost(taylor_hood_run.replace(**EQUAL)) > 0.05 > 10 * lost(taylor_hood_run)
    with pytest.raises(ValueError, match="use taylor_hood"):
        analysis.limit(taylor_hood_run.replace(**EQUAL, scheme="crank_nicolson"))


def test_no_order_is_claimed_without_the_projection():
    plain = formulation_of(small(**EQUAL, cells=8, scheme="implicit_euler"))
    assert plain.knowledge().status == "unknown" and plain.space_orders() is None
    projected = formulation_of(small(**EQUAL, cells=8, scheme="projected_euler"))
    assert projected.knowledge().order and projected.space_orders()[0] == 2
