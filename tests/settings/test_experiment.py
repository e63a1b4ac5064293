import pickle
from fractions import Fraction
from urllib.parse import parse_qsl, urlencode

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from sns_app.state.link import PageState
from sns_app.state.view import READERS, TABS, View
from sns_core import Experiment, ResultWarning, run
from sns_core.ensemble.work import RunWork
from sns_core.problems import EXPERIMENTS, PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.formats import as_text, read_toml, to_python, to_query, to_toml
from sns_core.settings.presets import PRESETS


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
    assert len({e, Experiment(**e.to_dict()), pickle.loads(pickle.dumps(e)), eval(repr(e))}) == 1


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


@pytest.mark.parametrize(
    ("typed", "clean"),
    [
        *(
            ({"viscosity": v}, {"viscosity": 0.002})
            for v in ["1/500", " 1 / 500 ", "2e-3", "2E−3", ".002"]
        ),
        *(({"viscosity": v}, {"viscosity": 0.002}) for v in [np.float32(0.002), Fraction(1, 500)]),
        *(
            ({"cells": v}, {"cells": 16})
            for v in [16.0, "16.0", np.int8(16), np.array(16), "1.6e1"]
        ),
        *(({"scheme": v}, {}) for v in ["Crank-Nicolson", "crank nicolson\n", "CRANK–NICOLSON"]),
        ({"noise": " Transport", "Equation": "Navier-Stokes"}, {"noise": "transport"}),
        (
            {"noise": "multiplicative", "calculus": "Itô"},
            {"noise": "multiplicative", "calculus": "ito"},
        ),
        ({"noise": None}, {"noise": "none"}),
        ({"amplitude": -0.0}, {"amplitude": 0}),
        ({"seed": 2**70 + 1}, {"seed": str(2**70 + 1)}),
        *(
            ({"probes": v}, {"probes": [(0.5, 0.25), (1, 0)]})
            for v in ["1/2,1/4; 1 0", "[(.5, .25), (1, 0)]"]
        ),
    ],
    ids=str,
)
def test_typed_settings_equal_clean_ones_and_share_their_key(typed, clean):
    assert Experiment(**typed) == Experiment(**clean)
    assert key(Experiment(**typed)) == key(Experiment(**clean))


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_settings_files_as_editors_save_them(tmp_path, encoding, newline):
    lines = [
        "# Itô",
        'Scheme = "Implicit Euler" ',
        "viscosity = 1/250  # Re",
        "noise = transport",
        "cells = 12.0",
    ]
    (tmp_path / "s.toml").write_bytes(newline.join(lines).encode(encoding))
    expected = {"scheme": "implicit_euler", "viscosity": 0.004, "noise": "transport", "cells": 12}
    assert read_toml(tmp_path / "s.toml") == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("cels = 4", "did you mean cells"),
        ("viscosity = 0,002", "ambiguous"),
        ("samples = 1.000", "ambiguous"),
        ("cells = 4\ncells = 5", "line 2"),
        ("[run]\ncells = 4", r"\[run\]"),
        ("cells 4", "line 1"),
        ("\n", "is empty"),
    ],
)
def test_bad_settings_files(tmp_path, text, words):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(ValueError, match=f"s.toml.*{words}"):
        read_toml(tmp_path / "s.toml")


def test_an_under_resolved_vortex_warns():
    with pytest.warns(ResultWarning, match="under-resolved: scale=2") as said:
        run(Experiment(cells=8, steps=1, end_time=0.01, samples=1))
    assert said[0].filename == __file__


positive, unit = st.floats(1e-9, 1e6), st.floats(0, 1)
OPTIONAL = {
    "equation": st.sampled_from(["stokes", "navier_stokes"]),
    "noise": st.sampled_from(["none", "additive", "multiplicative", "transport"]),
    "calculus": st.sampled_from(["ito", "stratonovich"]),
    "scale": st.integers(0, 2),
    "amplitude": st.floats(0, 1e6),
    "viscosity": positive,
    "scheme": st.sampled_from(sorted(SCHEMES.built_in)),
    "cells": st.integers(6, 12),
    "end_time": positive,
    "steps": st.integers(1, 5000),
    "initial_scale": st.integers(0, 2),
    "samples": st.integers(1, 5000),
    "seed": st.integers(0, 2**100),
    "snapshots": st.integers(2, 200),
    "probes": st.lists(st.tuples(unit, unit), min_size=1, max_size=3),
    "tolerance": st.floats(1e-13, 1e-2),
    "pressure_exponent": st.floats(1e-3, 1),
    "noise_strength": st.floats(-5, 5),
    "transport_direction": st.tuples(st.floats(-5, 5), st.floats(-5, 5)),
    "regularity": st.floats(0, 5),
    "truncation": st.integers(1, 4),
}
seeded = settings(derandomize=True, database=None, deadline=None, max_examples=100)


@st.composite
def experiments(draw, problems=tuple(PROBLEMS)):
    problem = PROBLEMS[draw(st.sampled_from(problems))]
    chosen = draw(st.fixed_dictionaries({}, optional=OPTIONAL))
    try:
        return Experiment(
            problem=problem.name, **{k: v for k, v in chosen.items() if k not in problem.fixed}
        )
    except ValueError:
        assume(False)


@seeded
@given(experiments())
def test_round_trips_keep_the_experiment_and_its_key(tmp_path_factory, e):
    file = tmp_path_factory.getbasetemp() / "round_trip.toml"
    file.write_text(to_toml(e))
    for again in (read_toml(file), dict(parse_qsl(urlencode(to_query(e))))):
        assert Experiment(**again) == e
        assert key(Experiment(**again)) == key(e)


@seeded
@given(experiments(EXPERIMENTS), st.sampled_from(sorted(OPTIONAL)), st.data())
def test_the_key_changes_exactly_when_the_result_can(e, name, data):
    try:
        other = e.replace(**{name: data.draw(OPTIONAL[name])})
    except ValueError:
        assume(False)
    idle = {"samples", "pressure_exponent", "noise_strength", "transport_direction"}
    idle |= {"regularity", "truncation"}
    idle |= {"initial_scale"} if e.problem == "cavity" else set()
    idle |= {"calculus"} if e.noise in ("none", "additive") else set()
    idle |= {"scale", "amplitude", "seed"} if e.noise == "none" else set()
    idle |= (
        {"snapshots"}
        if min(e.snapshots, e.steps + 1) == min(other.snapshots, e.steps + 1)
        else set()
    )
    assert (key(other) == key(e)) == (other == e or name in idle)


VIEWS = st.builds(
    View,
    tab=st.sampled_from(TABS),
    noises=st.sampled_from([(), ("none",), ("additive", "transport"), View().noises]),
    field=st.sampled_from(["path", "overview", "noise"]),
    path=st.integers(0, 2000),
    time=st.none() | st.floats(0, 100),
    probe=st.tuples(unit, unit),
    window=st.floats(0, 100),
    log=st.booleans(),
    shared=st.booleans(),
    zoom=st.sampled_from([View().zoom, (0.25, 0.5, 0.5)]),
    pin=st.none() | experiments(EXPERIMENTS),
    schemes=st.sampled_from([(), ("chorin",)]),
)


@seeded
@given(experiments(EXPERIMENTS), VIEWS, st.none() | st.sampled_from(sorted(PRESETS)))
def test_a_link_holds_the_whole_state(e, view, preset):
    state = PageState(e.replace(noise="additive"), view, None)
    if preset:
        state = PageState(
            PageState.of_preset(preset).experiment.replace(samples=e.samples), view, preset
        )
    query = dict(parse_qsl(urlencode(state.to_query()), keep_blank_values=True))
    assert PageState.from_query(query) == (state, [])


@seeded
@given(st.dictionaries(st.sampled_from([*SETTINGS, *READERS, "preset"]) | st.text(), st.text()))
def test_no_link_raises_and_the_good_part_loads(junk):
    state, _ = PageState.from_query(junk | {"seed": "7"})
    assert state.experiment.seed == 7


def test_a_link_names_each_bad_value():
    query = {"viscosity": "-1", "scale": "9", "amplitude": "50", "fiel": "mean", "probe": "2,2"}
    state, problems = PageState.from_query(query)
    assert (state.experiment.amplitude, state.experiment.scale) == (50, 2)
    assert [problem.split("=")[0] for problem in problems] == [
        "viscosity",
        "fiel",
        "probe",
        "scale",
    ]


def test_the_python_lines_give_the_experiment():
    e = Experiment(viscosity=1 / 300, probes=[(0.5, 0.5)], scheme="chorin")
    names = {}
    exec(
        to_python(e, ["none"])
        .replace("result = compare", "result = dict")
        .replace("(experiment, ", "("),
        names,
    )
    assert (names["experiment"], names["result"]) == (e, {"noises": ["none"]})
    assert as_text(e.probes) == "0.5,0.5"
