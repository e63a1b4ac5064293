"""Runs against an independent solver, published values and exact identities."""

import numpy as np
import pytest
from helpers import (
    NOISES,
    SCHEMES,
    check_reference_path,
    ignore_cautions,
    reference_paths,
    shares_runs,
    small,
)
from scipy.interpolate import RectBivariateSpline

from sns_core import Experiment, compare, run
from sns_core.analysis import stream_function
from sns_core.engines.model import Model
from sns_core.engines.native import NativeEngine
from sns_core.fem.space import taylor_hood
from sns_core.noise.brownian import brownian_increments, coarsen


@ignore_cautions
@pytest.mark.parametrize("line", reference_paths())
def test_reference_path(line):
    check_reference_path(line, "native")


# Least stream function: Ghia, Ghia and Shin (1982) for Re = 100 and 400, Botella and Peyret (1998)
# for 1000. The last column is what the solver behind data/paths.jsonl gives on the same mesh.
@pytest.mark.parametrize(
    ("reynolds", "cells", "published", "same_mesh"),
    [
        (100, 16, -0.103423, -0.10315),
        (400, 16, -0.113909, -0.11184),
        (1000, 16, -0.1189366, -0.11792),
        (100, 32, -0.103423, -0.10349),
        (400, 32, -0.113909, -0.11371),
        (1000, 32, -0.1189366, -0.11819),
    ],
)
def test_steady_cavity(reynolds, cells, published, same_mesh):
    settings = {"noise": "none", "scheme": "implicit_euler", "end_time": 400, "steps": 100}
    result = run(Experiment(viscosity=1 / reynolds, cells=cells, samples=1, **settings))
    assert abs(result.energy[0, -1] - result.energy[0, -2]) < 1e-7
    psi = stream_function(result.velocity[0, -1])
    assert float(psi.min()) == pytest.approx(same_mesh, abs=1e-5)
    assert float(psi.min()) == pytest.approx(published, rel=0.02 if cells == 16 else 0.007)
    if reynolds == 1000:
        assert float(result.energy[0, -1]) == pytest.approx(0.044503, rel=0.011)  # Bruneau and Saad
        assert float(result.energy[0, -1]) == pytest.approx(0.044035, abs=1e-5)
        fine = np.linspace(0.4, 0.7, 301)
        values = RectBivariateSpline(psi.y, psi.x, psi)(fine, fine)
        row, column = np.unravel_index(values.argmin(), values.shape)
        assert (fine[column], fine[row]) == pytest.approx((0.5308, 0.5652), abs=0.01)


def all_states(experiment, increments):
    return list(NativeEngine(Model(experiment)).states(increments))


@pytest.mark.parametrize("equation", ["stokes", "navier_stokes"])
def test_transport_noise_keeps_the_energy_identity_on_every_path(equation):
    e = Experiment(
        problem="vortex_lattice", noise="transport", equation=equation, cells=12, tolerance=1e-12
    ).replace(steps=32, end_time=1.25)
    states = all_states(e, brownian_increments(0, range(NativeEngine.batch_size()), 32, 9, 1.25))
    u, stiffness = np.array([s.velocity for s in states]), taylor_hood(12).stiffness
    dissipation = [sum((c * (stiffness @ c)).sum(axis=0) for c in m) for m in (u[1:] + u[:-1]) / 2]
    change = np.diff([s.energy for s in states], axis=0)
    assert change.std(axis=1).max() > 1e-4  # the noise does act
    np.testing.assert_allclose(change, -1.25 / 32 * e.viscosity * np.array(dissipation), rtol=1e-9)


def test_additive_noise_feeds_energy_at_the_rate_of_the_ito_isometry():
    """dE/dt = ½ Σ‖g‖² = ½ amplitude² · 2/33075, at any scale."""
    e = Experiment(cells=18, end_time=1e-4, steps=1, samples=1024, snapshots=2)
    still = run(e.replace(noise="none", samples=1)).energy[0, -1]
    rate = (run(e).energy[:, -1] - still) / e.end_time
    error = float(rate.std()) / 32
    assert error < 0.01
    assert float(rate.mean()) == pytest.approx(100**2 / 33075, abs=3 * error)


def test_the_isometry_holds_mode_by_mode():
    """With ±Δβ on each mode in turn, the expectation is a finite sum: no Monte-Carlo error."""
    e = Experiment(scale=1, cells=32, end_time=1e-6, steps=1, tolerance=1e-12)
    increments = 1e-3 * np.vstack([np.eye(4), -np.eye(4), np.zeros(4)])[:, None]
    energy = run(e, increments=increments).energy[:, -1].values
    assert (energy[:8] - energy[8]).sum() / 2 / 1e-6 == pytest.approx(100**2 / 33075, rel=2e-3)


# (mean, standard error) over 10 < t ≤ 20, from a few paths of an independent solver.
LATE_ENERGIES = {
    (12, 256): [(0.187, 0.007), (0.165, 0.007), (0.0194, 0.0004)],
    (16, 512): [(0.269, 0.013), (0.28, 0.04), (0.0179, 0.0002)],
}


@pytest.mark.slow
@pytest.mark.parametrize(("cells", "steps"), list(LATE_ENERGIES))
@shares_runs
def test_late_time_energies(cells, steps):
    result = compare(Experiment(cells=cells, steps=steps, samples=32))
    late = result.energy.where(result.time > 10).mean("time")
    for noise, (expected, error) in zip(NOISES, LATE_ENERGIES[cells, steps], strict=True):
        ours = late.sel(noise=noise)
        combined = np.hypot(error, float(ours.std(ddof=1)) / np.sqrt(32))
        assert float(ours.mean()) == pytest.approx(expected, abs=3 * combined), noise
    if cells == 16:
        assert float(result.energy.sel(noise="none")[0, -1]) == pytest.approx(0.0396, abs=5e-5)


@pytest.mark.parametrize("noise", NOISES)
def test_tolerance_bounds_the_error_left_in_a_step(noise, monkeypatch):
    from sns_core.fem.solver import Solver

    solve, worst = Solver.solve, []

    def checked(self, *arguments):
        velocity, pressure = solve(self, *arguments)
        exact, _ = solve(Solver(self.ops, self.lanes, 1e-12, "nothing"), *arguments)
        worst.append((abs(velocity - exact).max(axis=(0, 1)) / abs(exact).max(axis=(0, 1))).max())
        return velocity, pressure

    monkeypatch.setattr(Solver, "solve", checked)
    run(Experiment(noise=noise, cells=12, steps=128, end_time=10, samples=16))
    assert 1e-9 < max(worst) < 1e-6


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
    (limit,) = final_velocities([4096], **settings)
    stratonovich = settings["noise"] != "additive" and "calculus" not in settings
    for scheme in SCHEMES:
        stays = scheme == "chorin" and stratonovich
        ends = final_velocities([256 if stays else 16, 1024], scheme=scheme, **settings)
        coarse, fine = (distance(end, limit) for end in ends)
        if stays:
            assert fine > 0.9 * coarse > 0.03
        else:
            assert fine < 0.25 * coarse, scheme  # order ½ gives 1/8
            assert fine < 0.02, scheme


def test_ito_and_stratonovich_have_different_limits():
    ito = final_velocities([256, 1024], noise="multiplicative", calculus="ito")
    stratonovich = final_velocities([256, 1024], noise="multiplicative")
    gaps = [distance(a, b) for a, b in zip(ito, stratonovich, strict=True)]
    assert gaps[1] == pytest.approx(gaps[0], rel=0.2)
    assert gaps[1] > 4 * max(distance(*ito), distance(*stratonovich))


def test_brownian_increments_are_independent_with_variance_tau():
    increments = brownian_increments(0, range(4000), 12, 2, 3.0).reshape(4000, -1)
    np.testing.assert_allclose(increments.T @ increments / 4000, 0.25 * np.eye(24), atol=0.02)


@pytest.mark.parametrize("steps", [1, 5, 24])
def test_doubling_the_steps_refines_the_same_path(steps):
    coarse, fine = (brownian_increments(7, [2, 9], n, 3, 2.0) for n in (steps, 4 * steps))
    np.testing.assert_allclose(coarsen(fine, steps), coarse, atol=1e-14)
