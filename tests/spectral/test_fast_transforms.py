"""The torus' fast transforms, against the dense ones and an exact flow."""

import gc
import weakref

import numpy as np
import pytest
from helpers import ignore_cautions, uncached

from sns_core import Experiment, register_problem, run
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.linalg.products import Call
from sns_core.spectral import fast_transforms, plan

pytestmark = [uncached, ignore_cautions]

LATTICE = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
SHORT = LATTICE | {"steps": 2, "end_time": 0.01, "samples": 1, "cells": 4}


def has_ffts(e):
    return any(isinstance(op, Call) for op in SpectralEngine(Model(e)).system.plan.operations)


def fast_and_dense(e, monkeypatch):
    assert has_ffts(e)
    fast = run(e)
    with monkeypatch.context() as patched:
        patched.setattr(plan, "fast_grid", lambda *_: None)
        assert not has_ffts(e)
        return fast, run(e)


def assert_as_dense(e, monkeypatch, allowed):
    fast, dense = fast_and_dense(e, monkeypatch)
    for name in ("velocity", "pressure_integral", "energy", "probe_velocity", *e.observables):
        size = float(abs(dense[name]).max())
        np.testing.assert_allclose(fast[name], dense[name], rtol=0, atol=allowed * size)


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "additive", "pattern": "waves", "observables": ["budget"]},
        {"noise": "additive", "viscosity": 1, "drag": 1, "observables": ["budget"]},
        {"noise": "multiplicative"},
        {"noise": "multiplicative", "calculus": "ito"},
        {"noise": "salt", "pattern": "waves"},
        {"noise": "two_scale", "epsilon": 0.25},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_a_run_is_that_of_the_dense_transforms(settings, monkeypatch):
    # At 42 modes, a force that no rule takes exactly has one grid for both.
    assert_as_dense(Experiment(**SHORT, modes=42, **settings), monkeypatch, 1e-4)


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "transport", "observables": ["budget"]},
        {"noise": "stretching"},
        {"noise": "multiplicative", "calculus": "ito"},
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_the_finer_grid_of_few_modes_changes_no_result(settings, monkeypatch):
    e = Experiment(**SHORT, modes=16, tolerance=1e-8, **settings)
    assert_as_dense(e, monkeypatch, 1e-6)  # fields are stored with seven digits


@pytest.mark.parametrize(
    "settings", [{}, {"noise": "salt"}, {"noise": "two_scale", "epsilon": 0.25}], ids=str
)
def test_the_even_and_odd_parts_of_many_modes_give_the_same(settings, monkeypatch):
    e = Experiment(**SHORT, modes=64, tolerance=1e-8, **settings)
    assert SpectralEngine(Model(e)).system.plan.grid.mirrored
    assert_as_dense(e, monkeypatch, 1e-6)


def test_multiplicative_noise_keeps_its_grid_at_few_modes():
    e = Experiment(**SHORT, modes=24, noise="multiplicative")
    assert SpectralEngine(Model(e)).system.plan.grid.rows == 19  # half of 1.5 N + 2


def test_at_many_modes_its_finer_grid_moves_a_path_far_less_than_more_modes_do(monkeypatch):
    settings = {"noise": "multiplicative", "steps": 16, "end_time": 0.6, "tolerance": 1e-4}
    e = Experiment(**LATTICE, **settings, modes=48, samples=2)
    fast, dense = fast_and_dense(e, monkeypatch)
    by_grid = float(abs(fast.velocity - dense.velocity).max())
    by_modes = float(abs(fast.velocity - run(e.replace(modes=64)).velocity).max())
    assert 0 < by_grid < by_modes / 5


def test_a_plan_keeps_its_machine_code_when_others_push_it_out_of_the_cache():
    e = Experiment(**SHORT, modes=16)
    engine, increments = SpectralEngine(Model(e)), Model(e).increments([0])
    before = [fields.energy for fields in engine.states(increments)]
    call = next(op for op in engine.system.plan.operations if isinstance(op, Call))
    routine = weakref.ref(call.routine)
    del call
    fast_transforms._routine.cache_clear()
    gc.collect()
    assert routine() is not None
    assert [fields.energy for fields in engine.states(increments)] == before


def test_at_256_modes_a_mean_flow_carries_the_finest_vortices_as_they_decay():
    def flow(x, y, t):
        x, y = 2 * np.pi * 128 * (x - 0.3 * t), 2 * np.pi * 128 * (y + 0.2 * t)
        strength = 0.1 * np.exp(-2 * (2 * np.pi * 128) ** 2 * 1e-4 * t)
        return 0.3 + strength * np.sin(x) * np.cos(y), -0.2 - strength * np.cos(x) * np.sin(y)

    register_problem("fine", start=lambda x, y: flow(x, y, 0), boundary="periodic", noise="none")
    e = Experiment(problem="fine", scheme="spectral", modes=256, viscosity=1e-4, samples=1)
    last = run(e.replace(steps=4, end_time=0.004, snapshots=2, cells=7)).velocity[0, -1]
    np.testing.assert_allclose(last, flow(*np.meshgrid(last.x, last.y), 0.004), atol=1e-4)


def test_more_modes_than_that_are_refused():
    with pytest.raises(ValueError, match="modes=258 is beyond the limit of 256"):
        run(Experiment(problem="rest", scheme="spectral", modes=258))
