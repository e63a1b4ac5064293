"""The three variants of implicit Euler. Their orders are in scripts/orders.py."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, ResultWarning, compare, extend, run
from sns_core.engines.model import Model

pytestmark = uncached

ITO = {"noise": "multiplicative", "calculus": "ito"}


@pytest.mark.parametrize("noise", [{"noise": "additive"}, ITO, ITO | {"noise": "stretching"}])
def test_on_these_elements_projected_euler_is_implicit_euler(noise):
    e = small(**noise, tolerance=1e-11)
    ours, usual = (run(e.replace(scheme=name)) for name in ("projected_euler", "implicit_euler"))
    xr.testing.assert_allclose(ours, usual, atol=1e-6)


def test_milstein_multiplies_by_its_factor():
    """Without viscosity, λu dW gives uⁿ⁺¹ = (1 + λΔW + λ²(ΔW² − τ)/2) uⁿ."""
    e = Experiment(problem="multiplicative_linear", scheme="milstein", noise_strength=2, steps=4)
    dw = np.array([0.3, -0.4, 0.1, 0.7])
    e = e.replace(viscosity=1e-12, pressure_exponent=1, end_time=1e-3, cells=16)
    energy = run(e, increments=dw.reshape(1, 4, 1)).energy.values[0]
    factors = 1 + 2 * dw + 2 * (dw**2 - 1e-3 / 4)
    np.testing.assert_allclose(np.sqrt(energy[1:] / energy[:-1]), factors, rtol=1e-4)


@pytest.mark.slow
def test_ito_euler_loses_energy_that_the_equation_keeps_however_small_the_step():
    e = small(problem="vortex_lattice", noise="transport", cells=12, viscosity=1e-9, samples=8)
    e = e.replace(scheme="ito_euler", end_time=1 / 16, initial_scale=0, equation="stokes")
    with pytest.warns(ResultWarning, match="different equation: its corrector lacks Leray"):
        energies = [run(e.replace(steps=steps)).energy.mean("sample") for steps in (64, 512)]
    kept = [float(energy[-1] / energy[0]) for energy in energies]
    assert max(kept) < 0.9 and kept[1] == pytest.approx(kept[0], abs=0.03)


@ignore_cautions
@pytest.mark.parametrize(
    "settings",
    [
        ITO | {"scheme": "projected_euler"},
        ITO | {"scheme": "milstein", "scale": 0},
        {"scheme": "ito_euler", "noise": "transport"},
    ],
)
def test_a_run_is_carried_on_as_if_it_had_not_stopped(settings):
    longer = extend(run(e := small(**settings)), 1)
    whole = e.replace(end_time=1, steps=16)
    increments = Model(whole.replace(extended_from=0.5)).increments(range(4))
    np.testing.assert_allclose(longer.energy, run(whole, increments=increments).energy, rtol=1e-4)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"scheme": "projected_euler", "noise": "multiplicative"}, "set calculus=ito, or use"),
        ({"scheme": "projected_euler", "noise": "transport"}, "project: use implicit_euler"),
        (ITO | {"scheme": "milstein"}, "here are 9: set scale=0"),
        ({"scheme": "milstein", "noise": "salt"}, "Itô integral: use implicit_euler"),
        ({"scheme": "ito_euler", "noise": "salt"}, "corrector.*use implicit_euler"),
        ({"scheme": "ito_euler", "problem": "transport_linear"}, "without divergence"),
        ({"noise": "salt", "calculus": "ito"}, "use stratonovich"),
    ],
)
def test_what_makes_no_sense_is_refused_with_what_does(settings, words):
    with pytest.raises(ValueError, match=words):
        Experiment(**settings)


def test_a_comparison_says_which_noise_to_leave_out():
    with pytest.raises(ValueError, match=r"multiplicative noise.*leave multiplicative noise out"):
        compare(small(scheme="ito_euler"))
