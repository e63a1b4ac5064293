"""Noise with a correlation time."""

import itertools

import numpy as np
import pytest
from every_engine import on_every_engine
from helpers import ignore_cautions, small
from scipy.integrate import solve_ivp

from sns_core import Experiment, analysis, convergence, extend, run
from sns_core.noise.coloured import coloured
from sns_core.settings.cautions import cautions


def test_the_increments_are_those_of_the_ornstein_uhlenbeck_equation():
    tau, theta, white = 0.1, 0.25, np.random.default_rng(0).normal(0, 0.3, (6, 1))
    z, expected = 0.0, []
    for (beta,) in white:

        def rates(_t, state, slope=beta / tau):
            return [(slope - state[0]) / theta, state[0]]

        z, integral = solve_ivp(rates, (0, tau), [z, 0], rtol=1e-11, atol=1e-13).y[:, -1]
        expected.append([integral])
    first, midway = coloured(white[:2], tau, theta)
    rest, last = coloured(white[2:], tau, theta, midway)
    np.testing.assert_allclose(np.vstack([first, rest]), expected, atol=1e-10)
    assert last[0] == pytest.approx(z)


@ignore_cautions
@on_every_engine
def test_every_engine_is_driven_by_the_same_white_paths(engine):
    white = small(**engine, noise="transport", amplitude=10, steps=4, samples=1)
    result = run(white.replace(correlation_time=0.2))
    increments = analysis.increments(result)
    np.testing.assert_array_equal(increments, analysis.increments(run(white)))
    smoothed, _ = coloured(increments.values, 0.125, 0.2)
    by_hand = run(white, increments=smoothed)
    np.testing.assert_array_equal(result.energy, by_hand.energy)


def test_a_coloured_wave_settles_at_the_stated_energy():
    settings = {"problem": "rest", "scheme": "spectral", "equation": "stokes", "pattern": "waves"}
    settings |= {"wavenumbers": (1, 1), "modes": 4, "cells": 2, "viscosity": 0.05, "snapshots": 2}
    result = run(Experiment(**settings, correlation_time=0.5, end_time=40, steps=1024, samples=64))
    decay, late = 4 * np.pi**2 * 0.05, analysis.late_energy(result)
    of_white_noise = 100**2 / 33075 / (2 * decay)
    assert late["error"] < 0.03 * late["mean"]
    assert abs(late["mean"] - of_white_noise / (1 + decay * 0.5)) < 3 * late["error"]


def test_it_nears_stratonovich_noise_and_not_itos():
    settings = {"problem": "vortex_lattice", "scheme": "spectral", "noise": "multiplicative"}
    white = small(**settings, modes=16, steps=256, amplitude=150, samples=8, snapshots=2)
    stratonovich, ito = (
        run(white.replace(calculus=one)).velocity for one in ("stratonovich", "ito")
    )

    def gap(theta, limit):
        return float(
            np.sqrt(((run(white.replace(correlation_time=theta)).velocity - limit) ** 2).mean())
        )

    gaps = [gap(theta, stratonovich) for theta in (1e-1, 1e-2, 1e-3, 1e-4)]
    assert all(later < 0.6 * earlier for earlier, later in itertools.pairwise(gaps))
    assert gaps[-1] < 0.1 * gap(1e-4, ito)


@pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])
def test_an_extended_run_keeps_its_memory(scheme):
    longer = extend(run(small(scheme=scheme, correlation_time=0.5)), end_time=1)
    whole = small(scheme=scheme, correlation_time=0.5, end_time=1, steps=16)
    in_one_go = run(whole, increments=analysis.increments(longer))
    np.testing.assert_allclose(longer.energy, in_one_go.energy, rtol=1e-3)


def test_a_study_colours_each_level():
    """A noise with so long a memory never gets going, unless a level takes it for white."""
    settings = {"cells": 6, "scale": 1, "samples": 4, "end_time": 0.25, "viscosity": 0.05}
    slow, calm = (
        convergence("cavity", steps=[4, 8, 16], **settings, **noise).error.sel(quantity="velocity")
        for noise in ({"correlation_time": 1e9}, {"amplitude": 0})
    )
    np.testing.assert_allclose(slow, calm, rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"noise": "multiplicative", "calculus": "ito"}, "no meaning for coloured noise"),
        ({"noise": "transport", "scheme": "ito_euler"}, "corrector of white noise"),
        ({"noise": "two_scale", "scheme": "spectral", "epsilon": 0}, "set noise=transport"),
        ({"problem": "additive_general"}, "leave correlation_time out"),
    ],
)
def test_what_has_no_meaning_is_refused(settings, words):
    with pytest.raises(ValueError, match=words):
        Experiment(correlation_time=0.1, **settings)


def test_chorins_loss_is_said_while_the_memory_is_short():
    chorin = small(scheme="chorin", noise="transport", correlation_time=0.0003)
    (note,) = cautions(chorin)
    assert "loses energy" in note and "Raise steps to 16667," in note
    assert not cautions(chorin.replace(steps=16667))
    (note,) = cautions(chorin.replace(correlation_time=1e-320))
    assert note.endswith("Use crank_nicolson.")
