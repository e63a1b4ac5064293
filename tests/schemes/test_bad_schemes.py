"""A user's scheme that cannot be used is refused, with the reason."""

import pytest
from helpers import small

from sns_core import register_scheme, run
from sns_core.schemes import Scheme, State, mass


@pytest.mark.parametrize(
    ("advance", "words"),
    [
        (lambda step: step.velocity, "must return State"),
        (lambda step: State(*step.solve(mass(step.unknown - step.velocity[:, :5]))), "has shape"),
    ],
)
def test_a_bad_scheme_is_named(advance, words):
    register_scheme(
        type("Bad", (Scheme,), {"name": "bad", "advance": lambda _, step: advance(step)})
    )
    with pytest.raises(ValueError, match=words):
        run(small(scheme="bad"))


def test_built_in_names_are_protected():
    with pytest.raises(ValueError, match="built in"):
        register_scheme(type("Mine", (Scheme,), {"name": "chorin"}))
    with pytest.raises(ValueError, match="subclass Scheme"):
        register_scheme(len)
