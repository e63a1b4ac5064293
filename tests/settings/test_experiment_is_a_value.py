"""Equal experiments behave alike, and an experiment keeps the functions that it was made with."""

import copy
import gc
import itertools
import pickle
import subprocess
import sys
import threading

import numpy as np
import pytest
import xarray as xr
from helpers import small

from sns_core import (
    Experiment,
    compare,
    convergence,
    register_problem,
    register_scheme,
    register_shape,
    run,
)
from sns_core.ensemble.api import gentle_enough
from sns_core.noise.patterns.shapes import SHAPES
from sns_core.problems import PROBLEMS
from sns_core.schemes import Scheme, State, mass, viscous


def register_version(strength):
    """A problem, a shape and a scheme under the names "mine", which differ with the strength."""
    register_problem("mine", forcing=lambda x, y: (strength * y, 0))

    @register_shape
    def mine(x, y):
        return strength * np.sin(np.pi * y) / 100, 0

    @register_scheme
    class Mine(Scheme):
        name = "mine"

        def advance(self, step):
            new = step.unknown
            drift = strength * step.viscosity * viscous(new)
            form = mass(new - step.velocity) + step.tau * drift - step.noise(new)
            return State(*step.solve(form))


@pytest.mark.parametrize("setting", ["problem", "shape", "scheme"])
def test_registering_a_name_again_does_not_change_an_experiment(setting):
    register_version(1)
    first = small(**{setting: "mine"}, samples=1)
    before = run(first, cache=False)
    register_version(2)
    second = small(**{setting: "mine"}, samples=1)
    assert first != second and first.to_dict() == second.to_dict()
    assert abs(run(second).energy - before.energy).max() > 1e-4

    copies = (
        first,
        first.replace(samples=1),
        copy.deepcopy(first),
        pickle.loads(pickle.dumps(first)),
    )
    for same in copies:
        xr.testing.assert_equal(run(same), before)
    xr.testing.assert_equal(
        compare(first, noises="additive").isel(noise=0, drop=True).energy, before.energy
    )
    assert first.replace(**{setting: "mine"}) == second  # named anew, it is today's


def test_a_study_keeps_the_functions_too():
    register_version(1)
    first = small(problem="mine", noise="none")
    before = convergence(first, steps=[2, 4], reference=8, cache=False)
    register_version(2)
    xr.testing.assert_equal(convergence(first, steps=[2, 4], reference=8).error, before.error)


def test_a_problem_keeps_its_defaults():
    register_problem("mine", end_time=2)
    first = Experiment(problem="mine")
    register_problem("mine", end_time=3, amplitude=5)
    assert first.replace(seed=1).end_time == 2 and str(first) == "Experiment(problem='mine')"
    assert gentle_enough(first, ["additive"]).amplitude == 100


def test_a_setting_that_is_left_out_is_not_one_that_is_given():
    left_out, given = Experiment(), Experiment(tolerance=1e-6, amplitude=100)
    assert left_out.to_dict() == given.to_dict() and left_out != given
    assert [e.replace(scheme="spectral").tolerance for e in (left_out, given)] == [5e-3, 1e-6]
    assert [gentle_enough(e, ["stretching"]).amplitude for e in (left_out, given)] == [20, 100]


def test_equal_experiments_stay_equal_under_every_change():
    register_problem("mine", seed=3, cells=8)
    usual = Experiment().to_dict()
    experiments = [Experiment(), *(Experiment(**{name: value}) for name, value in usual.items())]
    changes = [{"scheme": "spectral"}, {"noise": "stretching"}]
    changes += [{"problem": name} for name in ("mine", "vortex_lattice", "taylor_green_transport")]
    equal = [(a, b) for a, b in itertools.combinations(experiments, 2) if a == b]
    assert len(equal) == 15  # Experiment(), and the five settings whose default never changes
    for (a, b), change in itertools.product(equal, changes):
        assert hash(a) == hash(b) and a.replace(**change) == b.replace(**change)


def test_its_repr_gives_it_back_and_its_str_is_short():
    experiment = Experiment(cells=16, noise="Transport")
    assert eval(repr(experiment)) == experiment
    assert str(experiment) == "Experiment(noise='transport')"


def test_a_pickle_with_a_lambda_is_equal():
    experiment = small(shape=lambda x, y: (y, 0))
    assert pickle.loads(pickle.dumps(experiment)) == experiment


def test_a_shape_that_cannot_be_pickled_is_missed_only_where_it_is_needed():
    lock = threading.Lock()

    def locked(x, y):
        with lock:
            return y, 0

    packed = pickle.dumps(small(shape=locked))
    del SHAPES["locked"], locked  # as in another process
    gc.collect()
    arrived = pickle.loads(packed)
    assert arrived.shape == "locked"
    with pytest.raises(ValueError, match="shape='locked' could not be sent to this process"):
        run(arrived)


def test_unpickling_leaves_the_registered_functions_alone():
    register_problem("mine", forcing=lambda x, y: (y, 0))
    pickled = pickle.dumps(Experiment(problem="mine"))
    forcing = PROBLEMS["mine"].own_code["forcing"]
    assert pickle.loads(pickled) == Experiment(problem="mine")
    assert PROBLEMS["mine"].own_code["forcing"] is forcing


def test_a_pickle_takes_its_functions_to_another_process():
    register_problem("mine", start=lambda x, y: (np.sin(2 * np.pi * y), 0), boundary="periodic")
    program = (
        "import pickle, sys; from sns_core import run\n"
        "print(float(run(pickle.load(sys.stdin.buffer), cache=False).energy[0, 0]))"
    )
    pickled = pickle.dumps(small(problem="mine", scheme="spectral", samples=1))
    done = subprocess.run([sys.executable, "-c", program], input=pickled, capture_output=True)
    assert float(done.stdout) == pytest.approx(0.25), done.stderr


def test_a_pickle_of_an_earlier_release_is_read():
    """Those held the given settings by name, in the state of a param.Parameterized."""
    experiment = Experiment.__new__(Experiment)
    experiment.__setstate__({"_given": {"noise": "transport"}, "_param__private": None})
    assert experiment == Experiment(noise="transport")
