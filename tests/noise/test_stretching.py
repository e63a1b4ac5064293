"""Stretching noise and SALT, beyond the reference paths and the twins."""

import numpy as np
import pytest
import xarray as xr
from helpers import same_values, small, uncached

from sns_core import Experiment, ResultWarning, analysis, compare, extend, load, run, save
from sns_core.settings.formats import to_toml

pytestmark = uncached


def test_stretching_has_a_gentler_default_which_a_comparison_takes_for_all():
    gentle = Experiment(noise="stretching")
    assert (gentle.amplitude, Experiment(noise="salt").amplitude) == (20, 100)
    assert same_values(Experiment(**gentle.to_dict()), gentle) and "amplitude" not in repr(gentle)
    assert "amplitude = 100" in to_toml(gentle.replace(amplitude=100))
    with pytest.warns(ResultWarning, match="amplitude is 20 for every noise here, and not 100"):
        both = compare(small(), noises=["additive", "stretching"])
    xr.testing.assert_identical(both, compare(small(amplitude=20), noises=both.noise.values))


@pytest.mark.parametrize("method", [{"scheme": "spectral", "modes": 16}, {"cells": 6}])
def test_a_runaway_is_foretold_and_said(method):
    e = Experiment(**method, noise="stretching", amplitude=100, samples=2, end_time=5, steps=64)
    with pytest.warns(ResultWarning) as said:
        run(e)
    text = " ".join(str(warning.message) for warning in said)
    assert "Lower amplitude to 20" in text and "the stretching has run away" in text


@pytest.mark.parametrize("noise", ["stretching", "salt"])
@pytest.mark.slow
def test_the_elements_and_the_modes_tend_to_one_path(noise):
    e = small(
        noise=noise, problem="vortex_lattice", initial_scale=0, scale=0, samples=1, amplitude=40
    )
    increments = np.tile([0.02, -0.01, 0.03, 0.01], (16, 1)).T.reshape(1, 64, 1)

    def gaps(cells):
        """Of u and P, relative to what the noise does to them."""
        ours = e.replace(cells=cells, steps=64)
        elements, modes, still = (
            run(ours.replace(**changes), increments=increments).isel(sample=0, snapshot=-1)
            for changes in ({}, {"scheme": "spectral"}, {"scheme": "spectral", "noise": "none"})
        )
        names = "velocity", "pressure_integral"
        return np.array(
            [abs(elements[n] - modes[n]).max() / abs(modes[n] - still[n]).max() for n in names]
        )

    coarse, fine = gaps(16), gaps(32)
    assert (fine < coarse / 3).all() and (fine < 0.05).all()


@pytest.mark.parametrize("scheme", ["spectral", "implicit_euler"])
def test_they_are_saved_and_carried_on(scheme, tmp_path):
    result = compare(small(scheme=scheme, amplitude=20), noises=["stretching", "salt"])
    save(result, tmp_path / "both.nc")
    longer = extend(load(tmp_path / "both.nc"), 1)
    np.testing.assert_array_equal(longer.energy[..., :9], result.energy)
    assert np.isfinite(longer.energy).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "amplitude", "expected"),
    [("salt", 100, 0.035), ("stretching", 10, 0.041)],
)
def test_late_energies_are_those_of_an_independent_solver(noise, amplitude, expected):
    e = Experiment(scheme="spectral", noise=noise, amplitude=amplitude, samples=16)
    late = analysis.late_energy(run(e))
    assert abs(late["mean"] - expected) < 3 * late["error"] + 0.001


@pytest.mark.slow
def test_the_default_stretching_is_resolved_and_near_the_elements():
    e = Experiment(noise="stretching", samples=8, snapshots=2)
    methods = {"scheme": "spectral"}, {"scheme": "spectral", "modes": 32}, {"cells": 24}
    usual, finer, elements = (analysis.late_energy(run(e.replace(**m)))["mean"] for m in methods)
    assert abs(usual / finer - 1) < 0.01 and abs(elements / finer - 1) < 0.1
