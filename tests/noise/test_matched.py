"""Matched interpolation, against the exact mean damping of a wave that the noise scatters."""

import numpy as np
import pytest
from helpers import small, uncached

from sns_core import Experiment, ResultWarning, analysis, extend, register_problem, run
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.storage.keys import model_key

pytestmark = uncached
SPECTRAL = small(scheme="spectral", modes=12, noise="multiplicative", steps=9, tolerance=1e-6)
MATCHED = SPECTRAL.replace(interpolation="matched")


def mean_damping(interpolation, steps, viscosity):
    """What transport by one shear takes from a wave in Stokes flow, for a unit of variance.

    The mean is the sum over the steps of the answer to one small increment, which is quadratic.
    """
    register_problem("wave", start=lambda x, y: (np.sin(2 * np.pi * y), 0), boundary="periodic")
    experiment = Experiment(
        problem="wave",
        equation="stokes",
        scheme="spectral",
        modes=8,
        cells=2,
        noise="transport",
        pattern=[shear],
        amplitude=1,
        viscosity=viscosity,
        end_time=4 / steps,
        steps=4,
        tolerance=1e-10,
        samples=2,
        interpolation=interpolation,
    )
    increments = np.zeros((2, 4, 1))
    increments[1, 1] = 1e-3
    model = Model(experiment)
    *_, last = SpectralEngine(model).states(model.driving(increments))  # in float64
    calm, stirred = last.flow[2, 0]  # the coefficient of cos 2πy in ψ
    return (1 - stirred / calm) / 1e-6


def shear(x, y):
    return 0 * x, np.sin(4 * np.pi * x)


def test_a_waves_mean_damping_has_the_order_2_and_not_1():
    # The shear scatters the wave (0, 1) into (2, 1), which decays faster by λ = 16π²μ. White noise
    # has no memory, so its damping does not depend on λ: it is that of plain lines at λ = 0.
    steps, faster_by = np.array([32, 64, 128]), 8
    exact = mean_damping("linear", 32, 1e-12)
    linear, matched = (
        1 - np.array([mean_damping(kind, n, faster_by / 16 / np.pi**2) for n in steps]) / exact
        for kind in ("linear", "matched")
    )
    np.testing.assert_allclose(linear, faster_by / steps / 3, rtol=0.07)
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
    "changes",
    [
        {"calculus": "ito"},
        {"correlation_time": 0.1},
        *({"noise": noise} for noise in ("none", "additive", "two_scale")),
    ],
    ids=str,
)
def test_it_leaves_all_but_white_stratonovich_noise_as_it_is(changes):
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
