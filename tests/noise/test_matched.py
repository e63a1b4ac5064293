"""Matched interpolation, against the exact variance of a wave that the noise drives."""

import numpy as np
import pytest
from helpers import small, uncached

from sns_core import Experiment, ResultWarning, analysis, extend, run
from sns_core.engines.model import Model
from sns_core.storage.keys import model_key

pytestmark = uncached
SPECTRAL = small(scheme="spectral", modes=12, noise="multiplicative", steps=9, tolerance=1e-6)
MATCHED = SPECTRAL.replace(interpolation="matched")


def missing_energy(interpolation, steps):
    """The share of the stationary energy that Stokes flow lacks, under four waves of one decay.

    The flow is linear, so its mean energy is the sum over the steps of its answer to one increment.
    The budget gives that answer's energy between the steps too, as what drag has taken.
    """
    experiment = Experiment(
        problem="rest",
        equation="stokes",
        scheme="spectral",
        modes=4,
        cells=2,
        pattern="waves",
        wavenumbers=(1, 1),
        viscosity=1e-12,
        drag=8,
        samples=1,
        end_time=1,
        steps=steps,
        tolerance=1e-8,
        observables="budget",
        interpolation=interpolation,
    )
    one_increment = np.zeros((1, steps, 4))
    one_increment[0, 0] = 1
    work = analysis.budget(run(experiment, increments=one_increment)).work
    taken = -float(work.sel(term="drag").isel(sample=0, time=-1))
    # In the equations drag takes what the noise feeds in, which is ½Σ‖g‖² = amplitude²/33075.
    return 1 - taken / (100**2 / 33075)


def test_the_stationary_energy_has_the_order_2_and_not_1():
    steps = np.array([32, 64, 128])
    decay_in_a_step = 8 / steps
    linear = np.array([missing_energy("linear", n) for n in steps])
    matched = np.array([missing_energy("matched", n) for n in steps])
    np.testing.assert_allclose(linear, decay_in_a_step / 3, rtol=0.07)
    np.testing.assert_allclose(np.log2(matched[:-1] / matched[1:]), 2, atol=0.15)
    assert (abs(matched) < 0.2 * linear).all()


def test_its_paths_near_the_same_ones_at_the_order_of_a_half():
    def last_flow(experiment, steps):
        return run(experiment.replace(steps=steps, samples=16, snapshots=2)).velocity[:, -1]

    steps = [32, 128, 512]
    limit = last_flow(SPECTRAL, 2048)
    gaps = [float(((last_flow(MATCHED, n) - limit) ** 2).mean()) ** 0.5 for n in steps]
    assert -np.polyfit(np.log(steps), np.log(gaps), 1)[0] == pytest.approx(0.5, abs=0.2)


@pytest.mark.parametrize(
    "changes", [{"calculus": "ito"}, {"correlation_time": 0.1}, {"noise": "none"}], ids=str
)
def test_it_leaves_ito_and_coloured_noise_as_they_are(changes):
    plain, chosen = (Model(one.replace(**changes)) for one in (SPECTRAL, MATCHED))
    increments = plain.increments([0])
    np.testing.assert_array_equal(chosen.driving(increments), plain.driving(increments))
    assert model_key(plain) == model_key(chosen)
    assert model_key(Model(SPECTRAL)) != model_key(Model(MATCHED))


def test_an_extended_run_goes_on_as_one_run_on_its_increments():
    longer = extend(run(MATCHED), end_time=1)
    at_once = run(MATCHED.replace(end_time=1, steps=18), increments=analysis.increments(longer))
    np.testing.assert_allclose(longer.energy, at_once.energy, rtol=1e-4)


def test_the_elements_say_that_they_ignore_it_and_the_benchmarks_refuse_it():
    with pytest.warns(ResultWarning, match="interpolation=matched has no effect"):
        result = run(small(interpolation="matched"))
    np.testing.assert_array_equal(result.energy, run(small()).energy)
    with pytest.raises(ValueError, match="leave interpolation out"):
        Experiment(problem="taylor_green_additive", scheme="spectral", interpolation="matched")
