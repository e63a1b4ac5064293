"""The solver in Chromium, in a Web Worker, against Python's on the same increments."""

import base64

import numpy as np
import pytest
from helpers import ignore_divergence, slow, uncached

from sns_core import Experiment, register_problem, run
from sns_core.engines.model import Model
from sns_core.views.player.bundle import PLAYER, bundled, solver_script
from sns_core.views.player.live.flows import packed_basis, packed_flows

pytestmark = [
    pytest.mark.browser,
    uncached,
    pytest.mark.filterwarnings("ignore:.*(resolved|doubt)"),
]

SOLVE = """async ({script, basis, flows, noise, job}) => {
    const read = (text) => readFilmData(Uint8Array.from(atob(text), (c) => c.charCodeAt(0)).buffer);
    const {fluid, start, variants} = read(flows);
    const recipe = variants[0].noises[noise];
    const worker = new Worker(URL.createObjectURL(new Blob([script])));
    const ask = (message) => new Promise((resolve, reject) => {
        worker.onmessage = ({data}) => resolve(data);
        worker.onerror = ({message}) => reject(new Error(message));
        worker.postMessage({...job, ...message});
    });
    // In two jobs, as a live flow goes on from the last one's stream functions.
    const increments = job.increments.map((step) => Float64Array.from(step));
    const psi = [start, new Float64Array(start.length)].slice(0, recipe.parts);
    const recipes = {basis: read(basis), fluid, noise: recipe};
    const first = await ask({...recipes, psi, increments: increments.slice(0, 3)});
    const second = first
        && await ask({psi: first.psi.at(-1), increments: increments.slice(3), strokes: []});
    worker.terminate();
    return second && {
        psi: Array.from(second.psi.at(-1)[0]),
        energy: [...first.energy, ...second.energy.slice(1)],
    };
}"""
BASE = {"scheme": "spectral", "modes": 14, "scale": 1, "viscosity": 0.004, "amplitude": 60}
BASE |= {"steps": 8, "end_time": 0.5, "samples": 1, "tolerance": 1e-5, "cells": 2}
TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}
WAVES = {"pattern": "waves", "scale": 2, "slope": 1}
NOISES = {
    "none": {"noise": "none"},
    "additive": {"noise": "additive"},
    "multiplicative": {"noise": "multiplicative"},
    "multiplicative-ito": {"noise": "multiplicative", "calculus": "ito"},
    "transport": {"noise": "transport"},
    "stretching": {"noise": "stretching", "amplitude": 20},
    "stretching-ito": {"noise": "stretching", "calculus": "ito", "amplitude": 20},
    "salt": {"noise": "salt"},
    "two_scale": {"noise": "two_scale", "epsilon": 0.5, "amplitude": 200},
    "two_scale-limit": {"noise": "two_scale", "epsilon": 0},
}


@pytest.fixture(scope="module")
def in_browser(browser):
    page = browser.new_page()
    reader = bundled(PLAYER / "numerics" / "film_data.js").replace("export ", "")
    page.add_script_tag(content=reader)

    def solve(experiment, increments, strokes=()):
        noises = [experiment.noise]
        recipes = {
            "basis": packed_basis(experiment, noises),
            "flows": packed_flows([experiment], noises),
        }
        job = {"amplitude": experiment.amplitude, "viscosity": experiment.viscosity}
        job |= {"increments": increments.tolist(), "strokes": list(strokes)}
        arguments = {name: base64.b64encode(one).decode() for name, one in recipes.items()}
        arguments |= {"script": solver_script(), "noise": experiment.noise, "job": job}
        return page.evaluate(SOLVE, arguments)

    yield solve
    page.close()


def velocity_gap(series, psi, expected):
    """‖u − u₀‖/‖u₀‖ of two stream functions."""
    gap = np.reshape(psi, expected.shape) - expected
    squares = [series.squared_norm(series.curl(one)).sum() for one in (gap, expected)]
    return np.sqrt(squares[0] / squares[1])


def check_against_python(in_browser, **settings):
    experiment = Experiment(**BASE | settings)
    model = Model(experiment)
    white = model.increments([0])
    result = run(experiment.replace(tolerance=1e-7), increments=white)
    expected = result.stream_coefficients[0, -1].values.astype(float)
    found = in_browser(experiment, model.driving(white)[0])
    assert velocity_gap(model.series, found["psi"], expected) < 1e-3
    np.testing.assert_allclose(found["energy"], result.energy[0], rtol=2e-3)
    if model.random:  # the noise matters far more than that gap
        calm = in_browser(experiment.replace(amplitude=0), model.driving(white)[0])
        assert velocity_gap(model.series, calm["psi"], expected) > 0.03


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize(
    "flow",
    [{}, TORUS | WAVES, *slow(TORUS, WAVES)],
    ids=["cavity", "torus-waves", "torus", "cavity-waves"],
)
def test_every_noise_gives_pythons_flow(in_browser, flow, noise):
    check_against_python(in_browser, **flow | NOISES[noise])


@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "transport", "equation": "stokes"},
        {"noise": "multiplicative", "equation": "stokes", "modes": 15},
        {"noise": "additive", "equation": "stokes", "drag": 2},
        {"noise": "additive", "viscosity": 0.1, "drag": 2, "amplitude": 600, "modes": 15},
        {"noise": "two_scale", "viscosity": 0.1, "epsilon": 0.5, "amplitude": 900},
        {"noise": "transport", "correlation_time": 0.1, "nudge": 0.2, "amplitude": 150},
        {"noise": "additive", "hyperviscosity": 1e-5, "drag": 1, **TORUS},
        {"noise": "additive", "problem": "rest", **WAVES, "wavenumbers": (1, 6)},
        *slow(
            {"noise": "transport", "modes": 28, "scale": 2, "amplitude": 100, "tolerance": 5e-3},
            {"noise": "multiplicative", "modes": 42, **TORUS},
            {"noise": "salt", "modes": 34, "viscosity": 0.1, "amplitude": 200},
        ),
    ],
    ids=lambda settings: "-".join(map(str, settings.values())),
)
def test_every_linear_part_gives_pythons_flow(in_browser, settings):
    check_against_python(in_browser, **settings)


def with_a_divergence(x, y):
    bump = (np.sin(np.pi * x) * np.sin(np.pi * y)) ** 2
    return 0.01 * bump, 0.005 * bump * np.cos(2 * np.pi * x * y)


def uniform(x, y):
    return 0.004 + 0 * x, -0.002 + 0.003 * np.sin(2 * np.pi * x)


@ignore_divergence
@pytest.mark.parametrize(
    "settings",
    [
        {"noise": "transport", "shape": with_a_divergence},
        {"noise": "salt", "shape": with_a_divergence, **TORUS},
        {"noise": "transport", "pattern": [uniform], "scale": 2, **TORUS},
        {"noise": "additive", "pattern": [uniform], "scale": 2, **TORUS},
    ],
    ids=["divergence", "divergence-salt", "mean-flow", "mean-force"],
)
def test_users_fields_give_pythons_flow(in_browser, settings):
    check_against_python(in_browser, **settings)


def test_a_users_start_lid_and_steady_forcing_give_pythons_flow(in_browser):
    register_problem(
        "sheared",
        forcing=lambda x, y, viscosity: (200 * viscosity * np.sin(3 * y), x * y),
        walls=lambda x, y: (np.where((y == 1) & (x > 0) & (x < 1), -0.5, 0), 0 * x),
    )
    check_against_python(in_browser, problem="sheared", noise="multiplicative", drag=0.5)


@pytest.mark.parametrize("flow", [{"boundary": "walls"}, {"boundary": "periodic"}])
def test_a_stroke_pushes_the_fluid_its_own_way(in_browser, flow):
    experiment = Experiment(**BASE | flow | {"problem": "rest", "noise": "none", "modes": 20})
    found = in_browser(experiment.replace(end_time=1e-3), np.zeros((4, 0)), [(0.3, 0.4, 0.3, 0.5)])
    series = Model(experiment).series
    psi = np.reshape(found["psi"], (series.count(20), -1))
    u, v = series.at_points(series.curl(psi), np.array([0.3]), np.array([0.45]))[:, 0]
    # An incompressible flow keeps about half of a round push, here of the speed 1.1.
    assert v == pytest.approx(0.55, abs=0.1) and abs(u) < 0.03


def test_a_flow_that_runs_away_is_given_up(in_browser):
    experiment = Experiment(**BASE | {"noise": "stretching", "amplitude": 5000, "tolerance": 5e-3})
    assert in_browser(experiment, Model(experiment).increments([0])[0]) is None
