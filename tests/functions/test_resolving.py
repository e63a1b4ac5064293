"""What is too fine for a run is left out and reported. It does not come back as a long wave."""

import re

import numpy as np
import pytest
from forced_shear import driven_energy, last_energy, own, wave
from helpers import uncached

from sns_core import Experiment, ResultWarning, register_problem, run
from sns_core.settings.cautions import cautions

pytestmark = uncached


@pytest.mark.parametrize("k", [11, 17, 19, 23, 37, 49, 63])
def test_a_fine_wave_in_a_forcing_leaves_the_long_one_as_it_is(k):
    experiment = own(forcing=lambda x, y: (wave(y) + wave(y, k), 0))
    with pytest.warns(
        ResultWarning, match=r"forcing .* under-resolved: (49|50|51)% of its variance"
    ):
        assert last_energy(experiment) == pytest.approx(driven_energy(), rel=1e-3)


def test_a_wave_that_vanishes_on_the_grid_of_the_checks_is_not_taken_for_a_jump():
    experiment = own(start=lambda x, y: (wave(y, 17), 0))
    (caution,) = cautions(experiment)
    assert "100% of its variance is too fine" in caution


def test_gravity_does_not_hide_a_fine_wave():
    def energy(forcing):
        register_problem("own", forcing=forcing, boundary="periodic", noise="none")
        return last_energy(Experiment(problem="own", cells=8, steps=4, end_time=0.1))

    with pytest.warns(ResultWarning, match="forcing .* too fine for 8 cells"):
        fine = energy(lambda x, y: (wave(y, 17), 9.81))
    assert fine == pytest.approx(energy(lambda x, y: (0, 9.81)), rel=1e-4)


@pytest.mark.parametrize("k", [17, 74])
def test_a_forcing_that_changes_is_not_aliased_either(k):
    experiment = own(forcing=lambda x, y, t: (wave(y) + (1 + t) * wave(y, k), 0))
    with pytest.warns(ResultWarning, match="forcing .* under-resolved"):
        assert last_energy(experiment) == pytest.approx(driven_energy(), rel=1e-3)


def test_the_warning_gives_the_share_of_a_start_that_is_lost():
    with pytest.warns(ResultWarning, match=r"start .* 20% .* too fine for 12 modes"):
        result = run(own(start=lambda x, y: (2 * wave(y) + wave(y, 19), 0)))
    assert float(result.energy[0, 0]) == pytest.approx(1)


def test_a_fine_wave_in_a_noise_shape_drives_nothing():
    def energy(shape):
        settings = {"noise": "additive", "scale": 0, "amplitude": 1, "shape": shape}
        return last_energy(own().replace(**settings))

    with pytest.warns(ResultWarning, match="noise's shape.* under-resolved"):
        rough = energy(lambda x, y: (wave(y) + wave(y, 19), 0))
    assert rough == pytest.approx(energy(lambda x, y: (wave(y), 0)), rel=1e-8)


def test_on_elements_a_fine_forcing_drives_no_more_than_it_does_in_truth():
    """A steady Stokes flow has ‖u‖ ≤ ‖f‖/(μλ), and this f has λ = (2πk)² but for the walls."""
    k, viscosity = 24, 1.0
    register_problem("own", forcing=lambda x, y: (np.sin(np.pi * x) * np.cos(2 * np.pi * k * y), 0))
    experiment = Experiment(problem="own", cells=6, viscosity=viscosity, steps=4, noise="none")
    with pytest.warns(ResultWarning, match="forcing .* too fine for 6 cells"):
        energy = last_energy(experiment.replace(scheme="implicit_euler"))
    assert energy < (0.5 / (viscosity * (2 * np.pi * k) ** 2)) ** 2 * 10


def carried_by(shape, **settings):
    base = {"noise": "transport", "amplitude": 0.01, "scale": 0, "shape": shape}
    return run(own(start=lambda x, y: (wave(y), 0)).replace(**base | settings))


@pytest.mark.parametrize(
    ("shape", "scale", "caution"),
    [
        (lambda x, y: (wave(x), 0), 0, "has a divergence, of 100% of its gradient"),
        (lambda x, y: (1, 0), 1, "jumps at the edges of its tiles, where it then has a divergence"),
        (lambda x, y: (np.sin(np.pi * y / 2), 0), 0, "an infinite shear.*Make it periodic"),
    ],
)
def test_a_field_that_cannot_carry_a_fluid_gets_a_warning(shape, scale, caution):
    with pytest.warns(ResultWarning) as warned:
        carried_by(shape, scale=scale)
    assert any(re.search(caution, str(each.message)) for each in warned)


def test_a_field_that_can_gets_none_and_nor_does_one_that_only_forces():
    assert not carried_by(lambda x, y: (0, wave(x))).failed.any()
    assert not carried_by(lambda x, y: (wave(x), 0), noise="additive").failed.any()
