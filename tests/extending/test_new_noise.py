"""A new noise is one file and one line, and is refused where it states no term."""

import numpy as np
import pytest
from every_engine import SPECTRAL, on_every_engine
from helpers import small, uncached
from new_noise import Doubled

from sns_app.state.link import PageState
from sns_app.tabs import equations
from sns_core import compare, plots, run
from sns_core.fem.forms import mass
from sns_core.noise import NOISES
from sns_core.noise.additive import Additive


@pytest.fixture(autouse=True)
def the_one_line(monkeypatch):
    monkeypatch.setitem(NOISES, "doubled", Doubled())


@on_every_engine
@uncached
def test_it_acts_as_it_says(engine):
    result = run(small(**engine, noise="doubled", amplitude=50, samples=2))
    expected = run(small(**engine, noise="additive", amplitude=100, samples=2))
    np.testing.assert_allclose(result.energy, expected.energy, rtol=1e-5)
    np.testing.assert_allclose(result.pressure_integral, expected.pressure_integral, atol=1e-5)


def test_pictures_and_the_page_know_it():
    (line,) = plots.energy(compare(small(), noises=["doubled"])).axes[0].lines
    assert (line.get_label(), line.get_color()) == ("Twice the push", "#56B4E9")
    state, problems = PageState.from_query({"noises": "doubled"})
    assert not problems and "Twice the push" in equations.page(state.experiment, state.view.noises)


class TwiceOnNative:
    def form(self, kick, w):
        return 2 * mass(kick.field)


class Restated(Additive):
    form = TwiceOnNative.form


class Mixed(TwiceOnNative, Additive):
    pass


@pytest.mark.parametrize("kind", [Restated, Mixed])
def test_a_noise_that_restates_one_term_does_not_run_as_its_base_elsewhere(kind, monkeypatch):
    monkeypatch.setitem(NOISES, "native_only", kind())
    native_only, doubled = run(small(noise="native_only")), run(small(noise="doubled"))
    np.testing.assert_array_equal(native_only.energy, doubled.energy)
    for engine, settings in {"spectral": SPECTRAL, "firedrake": {"engine": "firedrake"}}.items():
        with pytest.raises(ValueError, match=f"no term for the {engine} engine: use engine=native"):
            small(**settings, noise="native_only")
    with pytest.raises(ValueError, match="does not state its force at points"):
        run(small(noise="native_only", scheme="corrected_chorin"))


def test_a_noise_that_changes_only_its_words_keeps_every_term(monkeypatch):
    class Renamed(Additive):
        name, label = "renamed", "Pushes"

    monkeypatch.setitem(NOISES, "renamed", Renamed())
    renamed, additive = (run(small(**SPECTRAL, noise=name)) for name in ("renamed", "additive"))
    np.testing.assert_array_equal(renamed.energy, additive.energy)
