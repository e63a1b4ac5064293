"""An unknown setting gets a hint only where one is near in meaning."""

import pytest

from sns_core import Experiment


@pytest.mark.parametrize(
    ("word", "hint"),
    [
        ("viscocity", "viscosity"),
        ("sampels", "samples"),
        ("friction", "use drag"),
        ("speed", "register_problem(walls=...)"),
        ("forcing", "register_problem's start= and forcing="),
        ("density", "the density is 1"),
    ],
)
def test_a_misspelling_or_another_solvers_word_gets_its_hint(word, hint):
    with pytest.raises((TypeError, ValueError)) as refused:
        Experiment(**{word: 1})
    assert hint in str(refused.value)


@pytest.mark.parametrize("word", ["friction", "rotation", "temperature", "speed", "precision"])
def test_a_setting_that_only_looks_alike_is_not_suggested(word):
    with pytest.raises((TypeError, ValueError)) as refused:
        Experiment(**{word: 1})
    assert "did you mean" not in str(refused.value)
