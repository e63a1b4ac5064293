"""What a link to the page means."""

from urllib.parse import parse_qsl

import pytest
from helpers import same_values

from sns_app.state.link import PageState
from sns_core import Experiment
from sns_core.settings.presets import PRESETS

DRAFT = {"cells": 12, "steps": 256}


def test_it_opens_on_the_spectral_scheme_with_all_noises():
    state, problems = PageState.from_query({})
    opening = Experiment(
        scheme="spectral", modes=28, steps=2048, interpolation="matched", samples=8
    )
    assert same_values(state.experiment, opening)
    assert problems == []
    assert (state.quality, len(state.view.noises)) == (None, 4)


def test_the_page_chooses_fine_steps_itself_and_a_link_keeps_its_own():
    opening = PageState.from_query({})[0]
    assert PageState.from_query(opening.to_query()) == (opening, [])
    linked = PageState.from_query({"preset": "three_noises", "scheme": "spectral"})[0]
    assert (linked.experiment.modes, linked.experiment.steps) == (24, 512)
    lattice = opening.with_settings({"problem": "vortex_lattice"})
    assert lattice.experiment.steps == 4 * Experiment(problem="vortex_lattice").steps
    assert lattice.with_settings({"problem": "cavity"}).experiment == opening.experiment


@pytest.mark.parametrize(
    ("link", "settings"),
    [
        ("field=mean", DRAFT),
        ("viscosity=1/100", DRAFT | {"viscosity": 0.01}),
        ("cells=16", {"steps": 256}),
        ("scheme=chorin", DRAFT | {"scheme": "chorin"}),
        ("problem=vortex_lattice", {"problem": "vortex_lattice", "cells": 12, "steps": 64}),
        ("preset=three_noises&samples=64", DRAFT | {"samples": 64}),
        ("preset=mean_and_spread", DRAFT | {"samples": 64}),
        ("preset=stirring", {"problem": "vortex_lattice"}),
        ("preset=rough_pressure", DRAFT),
        ("preset=paper", {"samples": 1000}),
        ("scheme=Spectral", {"scheme": "spectral"}),
        ("modes=32", {"scheme": "spectral", "modes": 32}),
        ("modes=32&scheme=crank_nicolson", DRAFT | {"modes": 32}),
        (
            "scheme=spectral&problem=vortex_lattice",
            {"scheme": "spectral", "problem": "vortex_lattice"},
        ),
        (
            "scheme=spectral&preset=three_noises&tolerance=1e-6",
            {"scheme": "spectral", "tolerance": 1e-6},
        ),
    ],
)
def test_a_link_means_the_elements_unless_it_asks_for_modes(link, settings):
    state, problems = PageState.from_query(dict(parse_qsl(link)))
    assert same_values(state.experiment, Experiment(**settings)) and problems == []
    assert PageState.from_query(state.to_query()) == (state, [])


@pytest.mark.parametrize("name", PRESETS)
def test_a_preset_survives_its_link(name):
    state = PageState.of_preset(name)
    assert PageState.from_query(state.to_query()) == (state, [])
    assert state.note == PRESETS[name].note
    on_a_mesh = PageState.from_query({"preset": name})[0].note
    assert ("coarse mesh" in on_a_mesh) == bool(PRESETS[name].spectral)


def test_a_change_of_scheme_takes_the_new_schemes_tolerance():
    state = PageState.from_query({"modes": 32})[0].with_settings({"scheme": "chorin"})
    assert same_values(state.experiment, Experiment(scheme="chorin"))
    changed = state.with_settings({"scheme": "spectral"})
    assert same_values(changed.experiment, Experiment(scheme="spectral"))


@pytest.mark.parametrize(
    ("name", "value", "said"),
    [
        ("viscosity", "-1", "viscosity='-1' is out of range"),
        ("scheme", "chorn", "did you mean chorin"),
        ("scale", "7", "scale=7 needs at least 16 cells"),
        ("problem", "additive_general", "problem='additive_general' is unknown"),
        ("probe", "2,2", "probe='2,2' is not a point in the box"),
        ("zoom", "0.9,0,0.5", "is not a square in the box"),
        ("time", "nan", "time='nan'"),
        ("pin", "cells=one", "cells='one'"),
        ("feild", "mean", "did you mean field"),
        ("cache", "results", "is not a parameter"),
        ("plugin", "my.py", "is not a parameter"),
    ],
)
def test_a_bad_value_in_a_link_is_named_and_the_rest_loads(name, value, said):
    good = {"amplitude": "50", "log": "no"}
    state, problems = PageState.from_query(good | {name: value})
    assert state == PageState.from_query(good)[0]
    assert (state.experiment.amplitude, state.view.log) == (50, False)
    assert len(problems) == 1 and said in problems[0]
