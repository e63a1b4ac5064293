"""What a user may plausibly do with an observable or a result, and what they are then told."""

import numpy as np
import pytest
from helpers import ignore_cautions, small, uncached

from sns_core import analysis, compare, plots, run

pytestmark = [uncached, ignore_cautions]


def top_speed(u, v):
    return np.hypot(u, v).max()


def test_an_observable_may_call_the_functions_of_analysis():
    observables = {"spin": lambda velocity: analysis.vorticity(velocity).max()}
    result = run(small(observables=observables, samples=1, steps=2))
    expected = analysis.vorticity(result.velocity[0, -1]).max()
    np.testing.assert_allclose(result.spin[0, -1], expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("mistake", "remedy"),
    [
        (lambda result: analysis.late_energy(result, of=top_speed), "as in 'top_speed'"),
        (lambda result: plots.observable(result, top_speed), "as in 'top_speed'"),
        (lambda result: plots.observable(result, "topspeed"), "did you mean top_speed"),
        (lambda _: analysis.budget(small()), r"give run\(experiment\)"),
        (lambda _: compare([small(), small()]), "give them labels"),
        (lambda _: run({"a": small()}), "as in compare"),
        (lambda _: small(budget=True), r"observables=\['budget'\]"),
    ],
)
def test_a_mistake_is_told_its_remedy(mistake, remedy):
    result = run(small(observables=[top_speed], samples=1, steps=2))
    with pytest.raises(ValueError, match=remedy):
        mistake(result)
