"""One visitor's changes of the state: what they keep, and what is said of them."""

import pytest
from page_helpers import TINY, finished_scene, messages

from sns_app.state.inputs import read_link, take_input
from sns_app.state.session import Session
from sns_app.state.wording import in_words, pin_in_words
from sns_core.settings.presets import PRESETS


def after(link, *inputs):
    """The session of a link, after some inputs such as "scale=7"."""
    session = Session(*read_link(link))
    for entry in inputs:
        name, _, text = entry.partition("=")
        take_input(session, name, text)
    return session


def test_settings_that_clash_wait_for_the_one_that_mends_them():
    session = after(TINY, "scale=7")
    assert "Scale 7 needs at least 16 cells" in session.errors[0]
    assert session.state.experiment.scale == 1
    take_input(session, "cells", "16")
    assert (session.state.experiment.scale, session.errors) == (7, [])


def test_every_box_with_a_bad_value_is_named():
    (error,) = after(TINY, "viscosity=-1", "modes=3.5", "end_time=0").errors
    assert all(words in error for words in ("Viscosity", "Modes", "End time"))


def test_settings_that_change_along_with_another_are_named():
    (note,) = after(TINY, "boundary=periodic").notes
    assert "Experiment from Lid-driven cavity to Vortex lattice" in note and "Torus" not in note
    assert not after(TINY, "scheme=spectral").notes  # the tolerance only follows its default
    session = after(TINY, "scheme=spectral", "tolerance=1e-9", "scheme=chorin")
    assert session.notes == ["This has also changed Tolerance from 1e-09 to 1e-06."]


@pytest.mark.parametrize(
    "there_and_back", [("scheme=crank_nicolson", "scheme=spectral"), ("paper=yes", "paper=no")]
)
@pytest.mark.parametrize("before", [(), ("longer",), ("longer", "longer", "tolerance=1e-4")])
def test_a_visit_to_the_other_discretisation_loses_nothing(before, there_and_back):
    link = {"preset": "stirring", "scheme": "spectral"}
    start = after(link, *before).state.experiment
    there = after(link, *before, there_and_back[0]).state.experiment
    assert there.scheme == "crank_nicolson"
    assert (there.end_time, there.extended_from) == (start.end_time, start.extended_from)
    assert after(link, *before, *there_and_back).state.experiment == start and start.modes == 48


@pytest.mark.parametrize(
    ("link", "meanwhile"),
    [
        ({"cells": 32, "scale": 12}, "seed=1"),  # which the usual modes cannot hold
        ({"boundary": "periodic", "hyperviscosity": 1e-8}, "boundary=walls"),
    ],
)
def test_the_modes_come_back_where_the_defaults_or_the_hyperviscosity_do_not_fit(link, meanwhile):
    session = after(link | {"modes": 48}, "scheme=crank_nicolson", meanwhile, "scheme=spectral")
    assert (session.state.experiment.modes, session.errors) == (48, [])


@pytest.mark.parametrize(
    ("preset", "entry", "stays"),
    [
        ("two_scale", "epsilon=1/64", True),
        ("long_times", "longer", True),
        ("three_noises", "more_paths", True),
        ("two_scale", "amplitude=10", False),
        ("long_times", "steps=64", False),
        ("three_noises", "longer", False),
    ],
)
def test_a_note_stays_for_the_changes_that_it_invites(preset, entry, stays):
    state = after({"preset": preset, "scheme": "spectral"}, entry).state
    assert (state.note == PRESETS[preset].note) == stays
    assert read_link(state.to_query()) == (state, [])


def test_a_preset_that_removes_the_visitors_own_pin_says_so():
    assert "removed your pin" in after(TINY, "pin", "preset=stirring").notes[0]
    assert not after({"preset": "two_scale"}, "preset=stirring").notes
    assert after(TINY, "pin", "preset=own").state.view.pin


def test_a_pin_is_told_in_the_words_of_the_controls():
    state = after(TINY, "pin", "longer", "viscosity=1/50", "scheme=chorin").state
    assert pin_in_words(state.view.pin, state.experiment) == (
        "Dashed: pinned, with Viscosity = 1/100, Scheme = Crank-Nicolson, End time = 0.5, "
        "Steps = 8."
    )


@pytest.mark.parametrize(
    ("message", "words"),
    [
        ("viscosity='abc' is no number", "Viscosity “abc” is no number."),
        ("samples=9999 is large: lower samples", "Paths 9999 is large: lower Paths."),
        ("scheme='ito_euler' fails: use chorin", "Scheme “Itô-Euler” fails: use Chorin."),
        ("lower end_time, or `sns run --end_time`", "Lower End time, or `sns run --end_time`."),
        ("field='x' is new: did you mean end_time?", "Field “x” is new: did you mean end_time?"),
        ("raise SNS_CACHE_LIMIT", "Raise SNS_CACHE_LIMIT."),
    ],
)
def test_messages_have_labels_for_names_and_keep_what_is_to_be_typed(message, words):
    assert in_words(message) == words == in_words(words)


def test_the_page_says_which_noise_is_not_run_as_ito(open_page):
    page = open_page(**TINY | {"samples": 2}, calculus="ito", noises="multiplicative,transport")
    labels = [run.label for run in finished_scene(page).runs.values()]
    assert labels == ["Multiplicative", "Transport (Stratonovich)"]
    assert "run as Stratonovich" in messages(page)


def test_scale_and_a_typed_band_take_turns_and_say_so():
    session = after(TINY, "pattern=waves", "wavenumbers=1,2")
    assert session.notes == ["This has also changed Scale from 1 to 2."]
    take_input(session, "scale", "0")
    assert session.state.experiment.wavenumbers == () and "Wave numbers" in session.notes[0]
    assert read_link(session.state.to_query()) == (session.state, [])


def test_what_a_new_pattern_or_scheme_cannot_use_is_named_and_hyperviscosity_comes_back():
    link = {"preset": "inverse_cascade", "scheme": "spectral"}
    session = after(link, "pattern=lattice")
    assert "Wave numbers from 10.5,11.5" in session.notes[0] and not session.errors
    start = session.state.experiment
    take_input(session, "scheme", "crank_nicolson")
    assert "Hyperviscosity from 1e-08 to 0" in session.notes[0]
    take_input(session, "scheme", "spectral")
    assert session.state.experiment == start


def test_a_link_names_no_file():
    state, (problem,) = read_link({"pattern": "/data/fields.nc"})
    assert state.experiment.pattern == "lattice" and "is a file and not a name" in problem
