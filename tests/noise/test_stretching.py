"""Stretching noise and SALT, beyond the reference paths and the twins."""

import numpy as np
import pytest
import xarray as xr
from helpers import small

from sns_core import Experiment, ResultWarning, analysis, compare, extend, load, run, save
from sns_core.settings.formats import to_toml


def test_stretching_has_a_gentler_default_which_a_comparison_takes_for_all():
    gentle = Experiment(noise="stretching")
    assert (gentle.amplitude, Experiment(noise="salt").amplitude) == (20, 100)
    assert Experiment(**gentle.to_dict()) == gentle and "amplitude" not in repr(gentle)
    assert "amplitude = 100" in to_toml(gentle.replace(amplitude=100))
    both = compare(small(), noises=["additive", "stretching"])
    xr.testing.assert_identical(both, compare(small(amplitude=20), noises=both.noise.values))


def test_a_runaway_is_foretold_and_said():
    with pytest.warns(ResultWarning) as said:
        run(Experiment(scheme="spectral", modes=16, noise="stretching", amplitude=200, samples=2))
    text = " ".join(str(warning.message) for warning in said)
    assert "Lower amplitude to 20" in text and "they ran away" in text


@pytest.mark.parametrize("noise", ["stretching", "salt"])
def test_the_elements_and_the_modes_tend_to_one_path(noise):
    e = small(
        noise=noise, problem="vortex_lattice", initial_scale=0, scale=0, samples=1, amplitude=40
    )
    increments = np.tile([0.02, -0.01, 0.03, 0.01], (16, 1)).T.reshape(1, 64, 1)
    e = e.replace(cells=24, steps=64)
    elements, modes = (
        run(e.replace(scheme=s), increments=increments) for s in ("crank_nicolson", "spectral")
    )
    still = run(e.replace(noise="none"))
    for name in ("velocity", "pressure_integral"):
        gap, effect = (abs(elements[name] - other[name])[0, -1].max() for other in (modes, still))
        assert gap < 0.03 * effect, name


@pytest.mark.parametrize("scheme", ["spectral", "implicit_euler"])
def test_they_are_saved_and_carried_on(scheme, tmp_path):
    result = compare(small(scheme=scheme), noises=["stretching", "salt"])
    save(result, tmp_path / "both.nc")
    longer = extend(load(tmp_path / "both.nc"), 1)
    np.testing.assert_array_equal(longer.energy[..., :9], result.energy)
    assert np.isfinite(longer.energy).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("noise", "amplitude", "expected"),
    [("salt", 100, 0.035), ("stretching", 10, 0.041), ("stretching", 20, 0.045)],
)
def test_late_energies_are_those_of_an_independent_solver(noise, amplitude, expected):
    e = Experiment(scheme="spectral", noise=noise, amplitude=amplitude, samples=16)
    late = analysis.late_energy(run(e))
    assert abs(late["mean"] - expected) < 3 * late["error"] + 0.001
