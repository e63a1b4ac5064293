"""An experiment's defaults, refusals and cache key."""

import pickle

import pytest
from helpers import same_values
from hypothesis import assume, given
from hypothesis import strategies as st
from strategies import OPTIONAL, experiments, seeded

from sns_core import Experiment, ResultWarning, run
from sns_core.ensemble.work import RunWork
from sns_core.problems import EXPERIMENTS
from sns_core.settings.experiment import SETTINGS


def key(experiment):
    return RunWork(experiment).key()


def test_defaults():
    e = Experiment()
    assert (e.problem, e.equation, e.noise, e.scheme) == (
        "cavity",
        "navier_stokes",
        "additive",
        "crank_nicolson",
    )
    assert (e.scale, e.amplitude, e.viscosity, e.cells, e.end_time, e.steps) == (
        2,
        100,
        0.002,
        16,
        20,
        512,
    )
    assert (e.samples, e.snapshots, e.tolerance, e.engine) == (32, 65, 1e-6, "native")
    assert all(setting.doc for setting in SETTINGS.values())


def test_defaults_follow_the_problem_unless_given():
    e = Experiment(steps=100).replace(problem="vortex_lattice")
    assert (e.end_time, e.steps, e.initial_scale) == (5, 100, 1)


def test_an_experiment_is_an_immutable_value():
    e = Experiment(noise="transport")
    with pytest.raises(TypeError, match="replace"):
        e.viscosity = 1
    assert e.replace(seed=1) != e
    assert len({e, e.replace(), pickle.loads(pickle.dumps(e)), eval(repr(e))}) == 1
    assert same_values(Experiment(**e.to_dict()), e)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"viscosity": -1}, ["viscosity=-1", "above 0"]),
        ({"viscosity": 0}, ["viscosity=0", "above 0"]),
        ({"viscosity": float("nan")}, ["viscosity=nan", "finite number"]),
        ({"viscosity": "1/0"}, ["viscosity='1/0'", "1/500"]),
        ({"viscosity": "1e999"}, ["viscosity='1e999'", "smaller"]),
        ({"viscosity": "0,002"}, ["viscosity='0,002'", "ambiguous", "comma"]),
        ({"samples": "1.000"}, ["samples='1.000'", "ambiguous"]),
        ({"samples": True}, ["samples=True", "not a number"]),
        ({"samples": None}, ["samples=None", "not a number"]),
        ({"cells": 16.5}, ["cells=16.5", "whole"]),
        ({"scheme": "leapfrog"}, ["scheme='leapfrog'", "crank_nicolson", "corrected_chorin"]),
        ({"scheme": "crank_nicholson"}, ["did you mean crank_nicolson"]),
        ({"problem": "additive"}, ["could mean additive_solenoidal or additive_potential"]),
        ({"scale": 7, "cells": 12}, ["scale=7", "16 cells", "raise cells or lower scale"]),
        ({"problem": "vortex_lattice", "initial_scale": 9}, ["initial_scale=9", "20 cells"]),
        ({"noise": "transport", "calculus": "ito"}, ["calculus='ito'", "ill-posed", "use strat"]),
        ({"problem": "additive_general", "noise": "transport"}, ["noise='transport'", "leave"]),
        ({"problem": "transport_linear", "equation": "navier_stokes"}, ["equation=", "leave"]),
        ({"pressure_exponent": 2}, ["pressure_exponent=2", "at most 1"]),
        ({"probes": [(0.5, 1.5)]}, ["probes=", "between 0 and 1"]),
        ({"probes": [(0.5, 0.5), (0.5,)]}, ["probes=", "pairs"]),
        ({"viscosty": 1}, ["'viscosty'", "did you mean viscosity"]),
        ({"end_time": 1, "End-Time": 2}, ["end_time=2", "once"]),
    ],
    ids=str,
)
def test_a_bad_setting_names_itself_its_value_and_the_remedy(changes, words):
    with pytest.raises(ValueError) as error:
        Experiment(**changes)
    for word in words:
        assert word in str(error.value)


def test_an_under_resolved_vortex_warns():
    with pytest.warns(ResultWarning, match="under-resolved: scale=2") as said:
        run(Experiment(cells=8, steps=1, end_time=0.01, samples=1))
    assert said[0].filename == __file__


@seeded
@given(experiments(EXPERIMENTS), st.sampled_from(sorted(OPTIONAL)), st.data())
def test_the_key_changes_exactly_when_the_result_can(e, name, data):
    try:
        other = e.replace(**{name: data.draw(OPTIONAL[name])})
        is_same_key = key(other) == key(e)
    except ValueError:  # the settings do not fit together, or their run would be too large
        assume(False)
    idle = {"samples", "pressure_exponent", "noise_strength", "transport_direction"}
    idle |= {"regularity", "truncation"}
    idle |= {"initial_scale"} if e.problem != "vortex_lattice" else set()
    idle |= {"wavenumbers", "slope"} if e.pattern != "waves" or e.noise == "none" else set()
    idle |= {"scale"} if e.pattern == "waves" and e.wavenumbers else set()
    idle |= {"pattern", "correlation_time"} if e.noise == "none" else set()
    idle |= {"calculus"} if e.noise in ("none", "additive") else set()
    idle |= {"scale", "amplitude", "seed"} if e.noise == "none" else set()
    idle |= (
        {"snapshots"}
        if min(e.snapshots, e.steps + 1) == min(other.snapshots, e.steps + 1)
        else set()
    )
    assert is_same_key == (same_values(other, e) or name in idle)
