"""The native engine against an independent solver and published values."""

import numpy as np
import pytest
from helpers import (
    NOISES,
    check_late_energies,
    check_reference_path,
    ignore_cautions,
    reference_paths,
    shares_runs,
    uncached,
)
from scipy.interpolate import RectBivariateSpline

from sns_core import Experiment, compare, run
from sns_core.analysis import stream_function

pytestmark = uncached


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
        pytest.param(100, 32, -0.103423, -0.10349, marks=pytest.mark.slow),
        pytest.param(400, 32, -0.113909, -0.11371, marks=pytest.mark.slow),
        pytest.param(1000, 32, -0.1189366, -0.11819, marks=pytest.mark.slow),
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


@pytest.mark.slow
@shares_runs
def test_late_time_energies():
    """Those on the paper's mesh are checked with its preset, in test_presets.py."""
    result = compare(Experiment(cells=12, steps=256, samples=32, snapshots=2), noises=NOISES)
    check_late_energies(result, [(0.187, 0.007), (0.165, 0.007), (0.0194, 0.0004)])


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
    run(Experiment(noise=noise, cells=12, steps=64, end_time=5, samples=8))
    assert 1e-9 < max(worst) < 1e-6
