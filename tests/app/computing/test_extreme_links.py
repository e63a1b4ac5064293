"""A link with absurd values is refused with a message, or else its work is bounded."""

import random
import tracemalloc
from urllib.parse import urlencode

import numpy as np
import pytest

from sns_app.computing import limits
from sns_app.state.link import PageState
from sns_app.state.view import READERS
from sns_core import Experiment
from sns_core.discretisations.modes import Modes
from sns_core.engines import engine_of
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.costs import estimate
from sns_core.ensemble.restart.extended_work import work_of
from sns_core.noise import NOISES
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.cautions import cautions
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.kinds import Count, Real
from sns_core.views.geometry.overlays import pattern_outline

TORUS = {"scheme": "spectral", "modes": 64, "problem": "vortex_lattice", "boundary": "periodic"}
BASES = [
    {"cells": 32},
    {"scheme": "spectral", "modes": 64},
    TORUS,
    {"scheme": "spectral", "steps": 2, "end_time": 2, "extended_from": 1},
    {"cells": 256, "scale": 31},  # `sns run` takes these two, so the cache is asked for them
    {"scheme": "spectral", "modes": 96, "scale": 31},
    {"scheme": "spectral", "equation": "stokes", "calculus": "ito"},
    {"problem": "vortex_lattice", "element": "scott_vogelius"},
    {"scheme": "spectral", "modes": 64, "pattern": "waves", "correlation_time": 1},
    TORUS | {"pattern": "waves", "wavenumbers": "0,32", "drag": 1, "hyperviscosity": 1e-8},
]
VALUES = {
    Count: [1, 15, 31, 2000, 2**24, "1e40"],
    Real: [0, "1e-300", "1e-13", "1e4", "1e25", "1e308", "inf", "nan"],
}
EXTREMES = [
    (name, value) for name, kind in SETTINGS.items() for value in VALUES.get(type(kind), [])
]
EXTREMES += [("probes", "0,0;" * 101), ("transport_direction", "1e308,1e308")]
EXTREMES += [("wavenumbers", band) for band in ("0,32", "0,1e308", "1e-300,1e-299")]
EXTREMES += [("scheme", name) for name in SCHEMES] + [("problem", name) for name in PROBLEMS]
KNOWN = [
    {"modes": 64, "pattern": "waves", "wavenumbers": "0,32", "steps": 1, "end_time": 0.01},
    {"noises": "none", "pin": "noise=none&scale=2000"},
    {"scheme": "spectral", "modes": 64, "scale": 31, "snapshots": 2},
    {"scheme": "spectral", "modes": 8, "scale": 1, "noises": "none", "steps": 1, "end_time": 1e9},
    {"steps": "1e40", "extended_from": "1e300", "end_time": "1e301"},
    {"steps": 2**24, "extended_from": 10},
]


def extreme_links(pairs):
    """Each extreme value alone, and so many pairs of them; in the link itself, or in its pin."""
    chance = random.Random(0)
    singles = [[extreme] for extreme in EXTREMES]
    for extremes in singles + [chance.sample(EXTREMES, 2) for _ in range(pairs)]:
        settings, noise = chance.choice(BASES) | dict(extremes), chance.choice(list(NOISES))
        if chance.random() < 0.5:
            yield settings | {"noises": noise}
        else:
            yield {"pin": urlencode(settings | {"noise": noise}), "noises": noise}


def is_planned(query):
    """Do for a link what a page does before any work starts. False if that refuses it."""
    state, _ = PageState.from_query(query)
    shown = state.view.pin or state.experiment
    try:
        limits.check_shown(shown)
        cautions(shown)
        pattern_outline(shown.to_dict() | {"noise": "additive"})
        runs = [with_noise(shown, noise) for noise in state.view.noises]
        for experiment in runs:
            limits.check(experiment)
        limits.check_together(runs)
        works = [work_of(experiment) for experiment in runs]
    except ValueError as error:
        assert ": " in str(error), query  # a cause, and a remedy
        return False
    for work in works:
        experiment, cost = work.experiment, estimate(work.experiment)
        assert cost.seconds <= 2 * 86400 and cost.memory <= 4e9 and cost.disk <= 10e9, query
        assert engine_of(experiment).step_cost(experiment, 1).seconds < 120, query
        assert work.models[0].motions <= 1024 or work.models[0].has_wave_layers, query
        work.key()
        cautions(experiment)
    return True


@pytest.fixture
def peak_bytes():
    """A function that gives the most memory that was allocated since it was last called."""

    def since_last_call():
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.clear_traces()
        return peak

    tracemalloc.start()
    yield since_last_call
    tracemalloc.stop()


@pytest.mark.slow
def test_an_extreme_link_is_refused_or_bounded_and_its_planning_is_small(peak_bytes, monkeypatch):
    monkeypatch.setattr(Modes, "discretise", None)  # it is the dear part of a model
    planned = []
    for query in [*KNOWN, *extreme_links(pairs=60)]:
        planned.append(is_planned(query))
        # Python's own table of names takes 8 MB whenever it grows.
        assert peak_bytes() < 20e6, query
    assert not any(planned[: len(KNOWN)])
    assert 0.2 < np.mean(planned) < 0.9


@pytest.mark.slow
def test_any_text_for_any_parameter_is_read_or_refused_in_little_memory(peak_bytes):
    texts = ["", "-1", "nan", "1e999", "1e999999999", "9" * 5000, "1/0", "9**9**9", "pin=pin=1"]
    for name in [*SETTINGS, *READERS, "preset"]:
        for text in texts:
            for query in ({name: text}, {"pin": urlencode({name: text})}):
                state, _ = PageState.from_query(query)
                assert PageState.from_query(state.to_query()) == (state, []), query
                assert peak_bytes() < 20e6, query


def test_a_fine_lattice_of_initial_vortices_needs_no_array_for_each(peak_bytes):
    settings = Experiment(problem="vortex_lattice", cells=32, initial_scale=15).to_dict()
    x, y = np.random.default_rng(0).random((2, 2000))
    PROBLEMS["vortex_lattice"].of(settings).initial_velocity(x, y)
    assert peak_bytes() < 30 * x.nbytes
