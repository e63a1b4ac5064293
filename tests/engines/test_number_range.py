"""What overflows is a failed path, and what underflows is refused."""

import numpy as np
import pytest
from helpers import small, uncached

from sns_core import Experiment, ResultWarning, convergence, register_problem, run

pytestmark = uncached
SPECTRAL = {"scheme": "spectral", "modes": 12, "scale": 0}


def test_an_energy_beyond_float32_fails_its_path_from_that_step_on():
    e = small(**SPECTRAL, equation="stokes", samples=2)
    increments = np.full((2, 8, 1), 0.1)
    increments[1, 3] = 1e24
    with pytest.warns(ResultWarning, match="1 of 2 paths.*overflow"):
        result = run(e, increments=increments)
    assert result.failed.values.tolist() == [False, True]
    for name in ("energy", "probe_velocity", "velocity", "stream_coefficients"):
        np.testing.assert_array_equal(result[name][1, :4], result[name][0, :4])
        assert np.isnan(result[name][1, 4:]).all() and np.isfinite(result[name][0]).all()


@pytest.mark.parametrize(
    "changes",
    [SPECTRAL | {"amplitude": 1e300}, SPECTRAL | {"viscosity": 1e45}, {"viscosity": 1e45}],
)
def test_no_result_holds_an_infinity(changes):
    with pytest.warns(ResultWarning, match="1 of 1 paths"):
        result = run(small(**changes, equation="stokes", samples=1))
    assert not any(np.isinf(values).any() for values in result.values())


def test_a_strength_whose_square_overflows_fails_its_paths():
    e = Experiment(problem="multiplicative_linear", noise_strength=1e200, cells=2, steps=2)
    with pytest.warns(ResultWarning, match="1 of 1 paths"):
        run(e.replace(samples=1))


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_a_study_counts_an_infinite_energy_as_a_failure():
    e = small(**SPECTRAL, equation="stokes", amplitude=1e25, tolerance=1e-3, samples=1)
    with pytest.warns(ResultWarning), pytest.raises(ValueError, match="every path failed"):
        convergence(e, steps=[1, 2], reference=4)


@pytest.mark.parametrize(
    "changes", [SPECTRAL | {"amplitude": 1e-25}, {"amplitude": 1e-45}, {"amplitude": 1e-200}]
)
def test_a_flow_that_underflows_is_refused_and_a_noise_that_is_negligible_is_not(changes):
    register_problem("calm", boundary="periodic")
    with pytest.raises(ValueError, match="underflows: raise amplitude="):
        run(small(**changes, problem="calm", samples=1))
    faint, still = (run(small(**changes, noise=n, samples=1)) for n in ("additive", "none"))
    np.testing.assert_allclose(faint.energy, still.energy, rtol=1e-5)


def test_a_flow_may_decay_to_nothing():
    decaying = {"problem": "vortex_lattice", "boundary": "periodic", "initial_scale": 0}
    result = run(small(**SPECTRAL | decaying, noise="none", equation="stokes", viscosity=10))
    assert result.energy[0, -1] < 1e-12 and not result.failed.any()


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (SPECTRAL | {"noise": "two_scale", "epsilon": 1e200}, "epsilon=1e.200 is so large"),
        (SPECTRAL | {"noise": "two_scale", "epsilon": "1e-400"}, "epsilon='1e-400' is too small"),
        (SPECTRAL | {"end_time": 1e-323}, "makes the step underflow"),
        ({"end_time": 1e-100}, "makes the step underflow"),
    ],
)
def test_a_setting_that_underflows_is_refused(changes, said):
    with pytest.raises(ValueError, match=said):
        run(small(**changes))
