"""The Python lines give the page's numbers, whatever its state."""

import contextlib
import random

import numpy as np
import pytest
from helpers import small, uncached

from sns_app.computing.request import allowed_work
from sns_app.pictures.python_lines import python_lines
from sns_app.pictures.scene import Scene
from sns_app.state.link import PageState
from sns_app.state.view import View
from sns_core import register_noise, register_problem, run
from sns_core.analysis.stats.overview import RunOverview, overviews
from sns_core.ensemble import api
from sns_core.ensemble.restart.extend import extended
from sns_core.noise import NOISES
from sns_core.schemes import SCHEMES
from sns_core.settings.presets import PRESETS
from sns_core.views.geometry.flow_layout import FlowLayout

pytestmark = [pytest.mark.filterwarnings("ignore::sns_core.ResultWarning"), uncached]
# Among the values of each setting is its default, which the lines might wrongly leave out.
CHANGES = {
    "amplitude": [100, 100, 20, 35],
    "calculus": ["ito", "stratonovich"],
    "scheme": list(SCHEMES),
    "problem": ["cavity", "vortex_lattice"],
    "boundary": ["walls", "periodic"],
    "viscosity": [1 / 500, 1 / 300],
    "tolerance": [1e-6, 1e-4],
    "samples": [1, 32, 512],
    "scale": [0, 2],
    "seed": [0, 7],
    "pattern": ["lattice", "waves"],
    "wavenumbers": [(), (1, 5**0.5)],
    "slope": [0, 5 / 3],
    "correlation_time": [0, 0.1],
    "drag": [0, 0.3],
    "hyperviscosity": [0, 1e-7, 1e-6],
    "nudge": [0, 0.01],
    "observables": [(), "budget"],
    "noise": ["additive", "stretching", "none"],  # which a pin's link can hold
}


def scene_of(state, runs=None, pins=None):
    view = state.view
    layout = FlowLayout(view.noises, view.fields, 0, True, False, runs or {}, {}, pins or {})
    return Scene(state, layout, 0)


def executed(scene):
    names = {}
    exec(python_lines(scene), names)
    return names


def random_state(draw):
    """A state that a visitor reaches from a preset, by some changes, Longer and Pin."""
    state = PageState.of_preset(draw.choice(list(PRESETS)), spectral=draw.random() < 0.5)
    state, pin = state.with_settings({"steps": 16}), None
    if draw.random() < 0.4:  # where there can be hyperviscosity
        state = state.with_settings({"scheme": "spectral", "boundary": "periodic"})
    for name in draw.sample(list(CHANGES), draw.randrange(len(CHANGES))):
        with contextlib.suppress(ValueError):  # the page refuses such a change too
            state = state.with_settings({name: draw.choice(CHANGES[name])})
        if draw.random() < 0.05:
            state = PageState(extended(state.experiment, 2 * state.experiment.end_time))
        if draw.random() < 0.2:
            pin = state.experiment
    chosen = draw.sample(list(NOISES), draw.randrange(4))
    noises = tuple(noise for noise in NOISES if noise in chosen)
    return PageState(state.experiment, View(noises=noises, pin=pin))


def works_of_the_page(state):
    """By role and noise. A pinned one counts only beside a present one."""
    works = {}
    for role, experiment in (("now", state.experiment), ("pin", state.view.pin)):
        for noise in state.view.noises if experiment else ():
            with contextlib.suppress(ValueError):
                if role == "now" or ("now", noise) in works:
                    works[role, noise] = allowed_work(experiment, noise)
    return works


def assert_same_work(state):
    """`compare` must have been made to give its works, and not to compute them."""
    of_the_lines = {
        ("pin" if "pinned" in name else "now", work.experiment.noise): work
        for name, work in executed(scene_of(state)).get("result", {}).items()
    }
    of_the_page = works_of_the_page(state)
    for role, noise in of_the_page.keys() - of_the_lines.keys():  # it must be the present run again
        left_out, present = of_the_page.pop((role, noise)), of_the_page["now", noise]
        assert (left_out.key(), left_out.samples) == (present.key(), present.samples), state
    assert list(of_the_lines) == list(of_the_page), state
    for key, work in of_the_page.items():
        ours, theirs = of_the_lines[key].experiment.to_dict(), work.experiment.to_dict()
        if key[1] == "none":  # of which the page computes one path
            ours["samples"] = 1
        assert ours == theirs, state
        assert of_the_lines[key].key() == work.key()


@pytest.fixture
def only_planned(monkeypatch):
    monkeypatch.setattr("sns_app.computing.limits.check", lambda _: None)  # the lines have none
    monkeypatch.setattr(api, "run_all", lambda works, **_options: works)
    monkeypatch.setattr(api, "side_by_side", lambda works, _experiment: works)
    for name in ("as_cases", "comparison_of"):
        monkeypatch.setattr(api, name, lambda works: works)


@pytest.mark.usefixtures("only_planned")
def test_the_lines_plan_the_pages_work_in_random_states():
    draw = random.Random(0)
    states = [random_state(draw) for _ in range(100)]
    for state in states:
        assert_same_work(state)
    seen = [(state.experiment, state.view) for state in states]
    assert any("stretching" in view.noises and one.amplitude == 100 for one, view in seen)
    assert any("transport" in view.noises and one.calculus == "ito" for one, view in seen)
    assert any(one.extended_from and view.noises for one, view in seen)
    assert any(view.pin and view.noises for _, view in seen)
    assert any(not view.noises for _, view in seen)
    for name in ("wavenumbers", "slope", "correlation_time", "drag", "hyperviscosity", "nudge"):
        assert any(getattr(one, name) and view.noises for one, view in seen), name


@pytest.mark.usefixtures("only_planned")
def test_the_lines_plan_the_work_of_each_preset():
    for name in PRESETS:
        assert_same_work(PageState.of_preset(name))


@pytest.mark.usefixtures("only_planned")
def test_the_lines_leave_out_a_noise_that_the_engine_refuses():
    wild = small(scheme="spectral", modes=12, amplitude=1e12)
    state = PageState(wild, View(noises=("none", "transport")))
    assert list(executed(scene_of(state))["result"]) == ["none"]
    assert "The noise transport is left out" in python_lines(scene_of(state))


def page_runs(experiment, noises):
    return {noise: RunOverview(run(allowed_work(experiment, noise).experiment)) for noise in noises}


def test_the_lines_compute_the_energies_of_a_page_with_stretching_ito_and_a_pin():
    now = small(amplitude=100, calculus="ito", end_time=0.05, steps=4, samples=2)
    pin = extended(now.replace(amplitude=20), 0.1)
    state = PageState(now, View(noises=("additive", "transport", "stretching"), pin=pin))
    runs, pins = (page_runs(one, state.view.noises) for one in (state.experiment, state.view.pin))
    names = executed(scene_of(state, runs, pins))
    cases = overviews(names["result"])
    assert list(cases)[:2] == ["Additive", "Transport (Stratonovich)"]
    for case, shown in zip(cases.values(), [*runs.values(), *pins.values()], strict=True):
        np.testing.assert_array_equal(case.energy.values, shown.energy.values)


@pytest.mark.parametrize("pin", [None, small(samples=6, seed=1)])
def test_the_lines_of_a_stopped_page_compute_its_finished_paths(pin):
    state = PageState(small(samples=6), View(noises=("none", "additive", "transport"), pin=pin))
    whole = page_runs(state.experiment, state.view.noises)

    def stopped(**done):
        runs = {noise: RunOverview(whole[noise].result, np.array(done[noise])) for noise in done}
        return runs, executed(scene_of(state, whole | runs))

    _, names = stopped(additive=[1, 1, 0, 0, 0, 0], transport=[1, 1, 0, 0, 0, 0])
    assert names["experiment"].samples == 2 and "finished" not in names

    runs, names = stopped(additive=[1, 1, 0.5, 1, 0, 0], transport=[1, 0, 0, 0, 0, 0])
    assert names["experiment"].samples == 4
    for noise, overview in runs.items():
        mean = names["finished"][noise.title() if pin else noise].energy.mean("sample")
        assert float(mean[-1]) == pytest.approx(overview.energy.mean[-1], rel=1e-12)


@pytest.mark.usefixtures("only_planned")
def test_the_lines_add_what_a_difference_needs_and_name_a_plugin():
    register_problem("pushed", forcing=lambda x, y: (y, 0))
    state = PageState(small(problem="pushed"), View(noises=("additive",), field="difference"))
    assert set(executed(scene_of(state))["result"]) == {"additive", "none"}
    assert "register the problem pushed" in python_lines(scene_of(state))


def test_the_lines_first_name_a_users_noise_and_do_so_once():
    register_noise("damped", lambda g, u: g * np.exp(-(u**2)))
    state = PageState(small(), View(noises=("additive", "damped"), pin=small(seed=1)))
    before, after = python_lines(scene_of(state)).split("experiment = ")
    assert "register the noise damped" in before and "register" not in after
