import re
import subprocess
import sys

import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import (
    NOISES,
    SCHEMES,
    check_reference_path,
    ignore_cautions,
    reference_paths,
    small,
    uncached,
)

from sns_core import analysis, extend, load, run, save, stream
from sns_core.engines.model import Model
from sns_core.fem.split import split_velocity_at

pytestmark = [pytest.mark.firedrake, ignore_cautions, uncached]


@pytest.mark.parametrize("line", reference_paths())
def test_reference_path(line):
    check_reference_path(line, "firedrake")


CASES = [{"scheme": scheme, "noise": noise} for scheme in SCHEMES for noise in ["none", *NOISES]]
CASES += [{"scheme": scheme, "noise": "multiplicative", "calculus": "ito"} for scheme in SCHEMES]
CASES += [{"scheme": scheme, "noise": "transport", "equation": "stokes"} for scheme in SCHEMES]
ITO = {"calculus": "ito", "noise": "multiplicative"}
CASES += [
    ITO | {"scheme": "projected_euler"},
    ITO | {"scheme": "milstein", "scale": 0},
    ITO | {"scheme": "milstein", "scale": 0, "noise": "stretching"},
    ITO | {"scheme": "corrected_chorin", "noise": "stretching"},
    {"scheme": "ito_euler", "noise": "transport", "equation": "stokes"},
    {"scheme": "ito_euler", "noise": "none"},
    {"scheme": "crank_nicolson", "noise": "salt"},
]


@pytest.mark.parametrize(("index", "case"), list(enumerate(CASES)), ids=str)
def test_every_variable_agrees_with_the_native_engine(index, case):
    problem = ("cavity", "vortex_lattice")[index // 2 % 2]
    experiment = small(problem=problem, cells=7, samples=2, tolerance=1e-11, **case)
    native, theirs = run(experiment), run(experiment.replace(engine="firedrake"), workers=1)
    xr.testing.assert_allclose(theirs, native, rtol=1e-6, atol=1e-7)
    np.testing.assert_allclose(theirs.energy, native.energy, rtol=0, atol=1e-10)


TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}
SPLIT = {"engine": "firedrake", "element": "scott_vogelius", "samples": 1}


@pytest.mark.parametrize("scheme", ["crank_nicolson", "corrected_chorin"])
def test_on_the_torus_too(scheme):
    e = small(**TORUS, scheme=scheme, noise="multiplicative", cells=7, samples=1, tolerance=1e-11)
    native, theirs = (extend(run(e.replace(engine=name)), 0.75) for name in ("native", "firedrake"))
    xr.testing.assert_allclose(theirs, native, rtol=1e-5, atol=1e-6)


def gradient(x, y):
    return np.pi * np.cos(np.pi * x) * y**3, 3 * np.sin(np.pi * x) * y**2


def test_a_gradient_in_the_noise_reaches_the_taylor_hood_velocity_and_not_that_of_scott_vogelius():
    e = small(**SPLIT, shape=gradient, scale=0, amplitude=10, scheme="implicit_euler")

    def moved(element):
        noisy, calm = (run(e.replace(element=element, noise=n)) for n in ("additive", "none"))
        assert abs(noisy.pressure_integral - calm.pressure_integral).max() > 1
        return float(abs(noisy.velocity - calm.velocity).max())

    assert moved("taylor_hood") > 0.05
    assert moved("scott_vogelius") < 1e-6


@pytest.mark.parametrize("flow", [{}, TORUS], ids=["cavity", "torus"])
def test_what_is_stored_of_the_split_mesh_is_the_whole_velocity(flow, tmp_path):
    e = small(**SPLIT | flow, noise="salt", amplitude=30, probes="0.31,0.77", tolerance=1e-10)
    save(run(e), tmp_path / "split.nc")
    longer = extend(load(tmp_path / "split.nc"), 1, cache=False)
    last = longer.isel(sample=0, snapshot=-1, time=-1)
    assert "split_velocity" in last.velocity.long_name and "projected" in last.pressure.long_name
    nodes = np.append(last.velocity.values.reshape(2, -1), last.split_velocity, axis=1).T

    def at(x, y):
        return split_velocity_at(e.cells, x, y) @ nodes.astype(float)

    np.testing.assert_allclose(at(last.split_x, last.split_y), last.split_velocity.T, atol=1e-12)
    np.testing.assert_allclose(at([0.31], [0.77]), last.probe_velocity, atol=1e-6)
    x, y = np.meshgrid(*[(np.arange(500) + 0.5) / 500] * 2)
    assert (at(x, y) ** 2).sum(axis=1).mean() / 2 == pytest.approx(float(last.energy), rel=1e-3)
    (x, y), h = np.random.default_rng(0).uniform(0.01, 0.99, (2, 200)), 1e-7
    divergence = (at(x + h, y) - at(x, y))[:, 0] + (at(x, y + h) - at(x, y))[:, 1]
    assert abs(divergence / h).max() < 1e-3
    increments = Model(e.replace(end_time=1, steps=16, extended_from=0.5)).increments([0])
    whole = run(e.replace(end_time=1, steps=16), increments=increments)
    np.testing.assert_allclose(longer.energy, whole.energy, rtol=1e-5)
    with pytest.warns(UserWarning, match="grid's nodes alone"):
        analysis.vorticity(last)


def test_both_elements_tend_to_one_flow():
    e = small(**SPLIT | TORUS, cells=16, initial_scale=0, amplitude=30)
    np.testing.assert_allclose(run(e).energy, run(e.replace(element="taylor_hood")).energy, 3e-3)


def test_paths_run_in_processes_that_end_with_the_run(computed, own_processes):
    experiment = small(engine="firedrake", samples=4)
    most = 0
    for result in stream(experiment, workers=2, interval=0.1):  # noqa: B007
        most = max(most, len(psutil.Process().children()))
    assert most == 2
    assert not psutil.Process().children()
    xr.testing.assert_identical(result, run(experiment, workers=1, cache=False))
    computed.clear()
    xr.testing.assert_identical(result, run(experiment))
    assert not computed


def test_a_step_without_a_solution_fails_that_path_only():
    experiment = small(engine="firedrake", noise="multiplicative", equation="stokes", samples=2)
    increments = np.full((2, 8, 4), 0.1)
    increments[0, 3] = 1e3
    with pytest.warns(UserWarning, match="1 of 2 paths"):
        result = run(experiment, increments=increments, workers=1)
    assert result.failed.values.tolist() == [True, False]
    assert np.isnan(result.energy[0]).values.tolist() == [False] * 4 + [True] * 5
    assert np.isfinite(result.velocity[1]).all()


@pytest.mark.parametrize("scheme", ["crank_nicolson", "chorin", "corrected_chorin"])
def test_a_run_is_carried_on_as_by_the_native_engine(scheme):
    e = small(scheme=scheme, noise="multiplicative", samples=2, tolerance=1e-11)
    native, theirs = (extend(run(e.replace(engine=name)), 1.25) for name in ("native", "firedrake"))
    xr.testing.assert_allclose(theirs, native, rtol=1e-5, atol=1e-6)


def test_the_two_solvers_get_the_line_searches_that_they_ask_for():
    code = """
import firedrake as fd
from sns_core import Experiment
from sns_core.engines.firedrake import flow, solvers as options
from sns_core.engines.model import Model
solvers, build = [], fd.NonlinearVariationalSolver
fd.NonlinearVariationalSolver = lambda *a, **k: solvers.append(build(*a, **k)) or solvers[-1]
options.DIRECT["snes_view"] = None
flow.FiredrakeFlow(Model(Experiment(cells=6, scale=1)))
for solver in solvers[-2:]:
    solver.solve()
"""
    view = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert re.findall(r"SNESLineSearch Object.*\n +type: (\w+)", view) == ["basic", "bt"]
    assert view.count("Jacobian is rebuilt every 20") == 1
