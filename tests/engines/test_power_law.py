"""Power-law fluids on Firedrake: against the exact steady shear, and against the energy's law."""

import re

import numpy as np
import pytest
from helpers import ROOT, ignore_cautions, small, uncached

from sns_core import (
    ResultWarning,
    analysis,
    convergence,
    extend,
    register_noise,
    register_problem,
    run,
)
from sns_core.fem.space import taylor_hood

pytestmark = [pytest.mark.firedrake, ignore_cautions, uncached]
MU, DELTA = 0.5, 0.1
FIREDRAKE = {"engine": "firedrake", "samples": 1}


def shear_problem(power, waves=(0, 1)):
    """The steady shear u(s) = sin(ks)/k across a wave vector, and the force that keeps it up."""
    k = 2 * np.pi * np.hypot(*waves)
    nx, ny = np.array(waves) / np.hypot(*waves)

    def solution(x, y):
        u = np.sin(k * (nx * x + ny * y)) / k
        return ny * u, -nx * u

    def forcing(x, y):
        """μ(δ + u′²/2)^((p−2)/2) u′ = −∫f, differentiated by a complex step."""
        slope = np.cos(k * (nx * x + ny * y + 1e-30j))
        f = -(MU * (DELTA + slope**2 / 2) ** ((power - 2) / 2) * slope).imag / 1e-30
        return ny * f, -nx * f

    settings = {"power": power, "viscosity": MU, "boundary": "periodic", "noise": "none"}
    parts = {"start": solution, "forcing": forcing, "solution": solution}
    return register_problem("shear", **parts, **settings, end_time=2, steps=1), solution


@pytest.mark.parametrize(("power", "waves"), [(1.5, (0, 1)), (3, (0, 1)), (3, (1, 1))])
def test_the_steady_shear_is_neared_at_the_elements_order(power, waves):
    problem, _ = shear_problem(power, waves)
    study = convergence(problem, cells=[8, 16, 32], scheme="implicit_euler", **FIREDRAKE)
    assert study.reference == "the exact solution"
    assert study.order[:2].values == pytest.approx([3, 2], abs=0.05)
    assert study.error[0, -1] < 5e-6


@pytest.mark.parametrize(
    "settings",
    [
        {"scheme": "crank_nicolson"},
        {"scheme": "modified_crank_nicolson"},
        {"scheme": "projected_euler"},
        {"scheme": "milstein"},
        {"scheme": "ito_euler"},
        {"scheme": "implicit_euler", "element": "scott_vogelius"},
        {"scheme": "implicit_euler", "element": "equal_order", "cells": 32},
    ],
    ids=str,
)
def test_every_coupled_scheme_and_element_keeps_the_steady_shear(settings):
    problem, solution = shear_problem(1.5)
    usual = {"problem": problem, "cells": 12, "viscosity": MU, "end_time": 0.25, "steps": 4}
    last = run(small(**FIREDRAKE | usual | settings)).velocity[0, -1, :, ::2, ::2]
    exact = np.array(solution(*np.meshgrid(last.x, last.y)))
    assert abs(last - exact).max() < 2e-3 * abs(exact).max()


def test_another_power_has_another_shear_and_no_exact_solution():
    problem, solution = shear_problem(1.5)
    experiment = small(**FIREDRAKE, problem=problem, viscosity=MU, scheme="implicit_euler", power=3)
    last = run(experiment).velocity[0, -1]
    assert abs(last - np.array(solution(*np.meshgrid(last.x, last.y)))).max() > 0.05  # of 0.16
    study = convergence(experiment.replace(end_time=0.01), steps=[1, 2])
    assert study.reference == "16 steps" and "Newtonian" in study.known


def dissipation(velocity, experiment):
    """(time,): (S(εu), εu) of velocities (time, component, y, x), by scikit-fem's rule."""
    rule = taylor_hood(experiment.cells).rule
    u, v = np.asarray(velocity, float).reshape(len(velocity), 2, -1).transpose(1, 2, 0)
    _, dx, dy = rule.velocity
    squared = (dx @ u) ** 2 + (dy @ v) ** 2 + (dy @ u + dx @ v) ** 2 / 2
    thickening = (experiment.regularisation + squared) ** ((experiment.power - 2) / 2)
    return rule.weights @ (2 * experiment.viscosity * thickening * squared)


def released(**changes):
    usual = {"problem": "vortex_lattice", "initial_scale": 0, "observables": "budget"}
    usual |= {"steps": 4, "end_time": 0.25, "tolerance": 1e-10, "regularisation": 0.3}
    return small(**FIREDRAKE | usual | changes)


def losses(result, experiment, share_of_new):
    """(step,): τ(S(εw), εw), at the velocity w that lies so far towards each step's end."""
    u = result.velocity[0].values
    w = (1 - share_of_new) * u[:-1] + share_of_new * u[1:]
    return experiment.end_time / experiment.steps * dissipation(w, experiment)


@pytest.mark.parametrize("power", [1.5, 3])
def test_transport_noise_with_crank_nicolson_changes_the_energy_through_the_stress_alone(power):
    experiment = released(noise="transport", power=power)
    result = run(experiment)
    # The stored velocity has seven digits.
    np.testing.assert_allclose(-np.diff(result.energy[0]), losses(result, experiment, 0.5), 1e-6)
    change = result.energy - result.energy[:, 0]
    np.testing.assert_allclose(result.budget.sel(term="viscosity"), change, rtol=1e-10)
    calm = run(experiment.replace(amplitude=0))
    assert abs(result.energy - calm.energy).max() > 0.01 * abs(change).max()


@pytest.mark.parametrize("noise", ["additive", "multiplicative", "stretching", "salt", "own"])
def test_with_every_other_noise_the_rest_of_the_change_is_the_noises_work(noise):
    register_noise("own", force=lambda g, u: g * u)
    experiment = released(noise=noise, power=3, amplitude=10, drag=0.5)
    result = run(experiment)
    work = result.budget[0].diff("time")
    np.testing.assert_allclose(-work.sel(term="viscosity"), losses(result, experiment, 0.5), 1e-6)
    assert abs(work.sel(term="scheme")).max() < 1e-10 < 1e-6 < abs(work.sel(term="noise")).max()


def test_a_lid_that_starts_with_a_huge_stress_is_solved_to_the_tolerance():
    """The first guess has a residual some ten orders above that of the solution's terms."""
    experiment = small(**FIREDRAKE, noise="none", power=8, steps=2, end_time=0.125)
    usual, tight = (run(experiment.replace(tolerance=value)) for value in (1e-6, 1e-11))
    np.testing.assert_allclose(usual.velocity, tight.velocity, atol=1e-6)


def test_a_step_that_does_not_converge_fails_that_path_only():
    experiment = released(noise="multiplicative", power=1.5, amplitude=10, drag=0.5)
    increments = np.full((2, 4, 4), 0.1)
    increments[0, 2] = 1e4
    with pytest.warns(ResultWarning, match="1 of 2 paths"):
        result = run(experiment.replace(samples=2), increments=increments, workers=1)
    assert result.failed.values.tolist() == [True, False]
    assert np.isnan(result.energy[0]).values.tolist() == [False] * 3 + [True] * 2
    assert result.budget[0, 3:].isnull().all()
    alone = run(experiment, increments=increments[1:])
    np.testing.assert_array_equal(result.velocity[1], alone.velocity[0])


def test_the_manuals_example_runs(tmp_path, monkeypatch):
    page = (ROOT / "docs" / "firedrake.md").read_text("utf-8")
    (code,) = re.findall(r"^```py\n(.*?)^```", page, re.S | re.M)
    for name, value in {"cells": 6, "steps": 4, "end_time": 0.25, "samples": 2}.items():
        code, count = re.subn(rf"\b{name}=\d+", f"{name}={value}", code)
        assert count == 1, name
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    assert len(list(tmp_path.glob("power_law*"))) == 3


def test_a_run_is_carried_on_with_its_own_stress():
    experiment = released(noise="transport", power=3)
    longer = extend(run(experiment), 0.5, cache=False)
    whole = run(experiment.replace(end_time=0.5, steps=8), increments=analysis.increments(longer))
    np.testing.assert_allclose(longer.energy, whole.energy, rtol=1e-6)
