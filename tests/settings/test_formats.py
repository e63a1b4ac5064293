"""An experiment as a settings file, as a query and as lines of Python."""

from urllib.parse import parse_qsl, urlencode

import pytest
from helpers import same_values
from hypothesis import given
from strategies import experiments, seeded

from sns_core import Experiment
from sns_core.ensemble.work import RunWork
from sns_core.settings.formats import as_text, read_toml, to_python, to_query, to_toml


def key(experiment):
    return RunWork(experiment).key()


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


@seeded
@given(experiments())
def test_round_trips_keep_the_experiment_and_its_key(tmp_path_factory, e):
    file = tmp_path_factory.getbasetemp() / "round_trip.toml"
    file.write_text(to_toml(e))
    for again in (read_toml(file), dict(parse_qsl(urlencode(to_query(e))))):
        assert same_values(Experiment(**again), e)
        assert key(Experiment(**again)) == key(e)


def test_the_python_lines_give_the_experiment():
    e = Experiment(viscosity=1 / 300, probes=[(0.5, 0.5)], scheme="chorin")
    assert eval(to_python(e, ["none"])) == e
    assert as_text(e.probes) == "0.5,0.5"
