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
)

from sns_core import extend, run, stream

pytestmark = [pytest.mark.firedrake, ignore_cautions]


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


def test_paths_run_in_processes_that_end_with_the_run(computed):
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
from sns_core.engines.firedrake import flow, forms
from sns_core.engines.model import Model
solvers, build = [], fd.NonlinearVariationalSolver
fd.NonlinearVariationalSolver = lambda *a, **k: solvers.append(build(*a, **k)) or solvers[-1]
forms.DIRECT["snes_view"] = None
flow.Flow(Model(Experiment(cells=6, scale=1)))
for solver in solvers:
    solver.solve()
"""
    view = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert re.findall(r"SNESLineSearch Object.*\n +type: (\w+)", view) == ["basic", "bt"]
    assert view.count("Jacobian is rebuilt every 20") == 1
