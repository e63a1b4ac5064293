"""A new pattern is one file and one line."""

import numpy as np
import pytest
from every_engine import on_every_engine
from helpers import small, uncached
from new_pattern import Shears

from sns_app.state.link import PageState
from sns_app.tabs import equations
from sns_core import Experiment, compare, run
from sns_core.analysis.stats.overview import RunOverview
from sns_core.noise.patterns import PATTERNS
from sns_core.views.geometry.overlays import pattern_outline
from sns_core.views.geometry.shown_fields import FIELDS


@pytest.fixture(autouse=True)
def the_one_line(monkeypatch):
    monkeypatch.setitem(PATTERNS, "shears", Shears)


@on_every_engine
@uncached
def test_each_wave_follows_its_own_ornstein_uhlenbeck_process(engine):
    """In Stokes flow the noise adds Σ a g, with a′ = −4π²μa + Δβ/τ."""
    torus = {"problem": "vortex_lattice", "initial_scale": 0, "boundary": "periodic", "cells": 8}
    settings = torus | {"equation": "stokes", "probes": (0.25, 0.25), "samples": 1}
    experiment = small(**settings | engine, scale=2, pattern="shears", amplitude=0.5)
    increments = np.random.default_rng(1).normal(0, 0.25, (1, 8, 2))
    noisy, still = run(experiment, increments=increments), run(experiment.replace(noise="none"))

    decay = 4 * np.pi**2 * experiment.viscosity * experiment.end_time / experiment.steps
    strengths = [np.zeros(2)]
    for beta in increments[0]:
        strengths.append(np.exp(-decay) * strengths[-1] - np.expm1(-decay) / decay * beta)
    added = (noisy.probe_velocity - still.probe_velocity).values[0, :, 0]
    assert abs(added).max() > 0.1
    np.testing.assert_allclose(added, 0.5 * np.array(strengths), atol=5e-4)


@pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])
def test_every_noise_takes_it_under_a_key_of_its_own(scheme):
    experiment = small(scheme=scheme, problem="vortex_lattice", amplitude=0.3, samples=2)
    lattice, shears = compare(experiment), compare(experiment.replace(pattern="shears", scale=2))
    gaps = abs(shears.velocity - lattice.velocity).max(set(lattice.velocity.dims) - {"noise"})
    assert gaps[0] == 0 and (gaps[1:] > 0.01).all()


def test_pictures_and_the_page_know_it():
    overview = RunOverview(run(small(pattern="shears", scale=2, amplitude=1)))
    np.testing.assert_array_equal(pattern_outline(overview.settings)[:2], [(0, 0.25), (1, 0.25)])
    u = FIELDS["noise"].frames(overview, None, 0).values[-1, 0]
    wave = np.sin(2 * np.pi * np.linspace(0, 1, 13))
    assert u[3, 0] != 0
    np.testing.assert_allclose(u, np.outer(wave, np.full(13, u[3, 0])), atol=1e-12)

    state, problems = PageState.from_query({"pattern": "shears"})
    assert not problems and state.to_query()["pattern"] == "shears"
    assert "shears has 2 fields" in equations.page(state.experiment, state.view.noises)


def test_a_benchmark_keeps_its_own_pattern():
    with pytest.raises(
        ValueError, match="pattern='shears' does not fit problem='additive_general'"
    ):
        Experiment(problem="additive_general", pattern="shears")
