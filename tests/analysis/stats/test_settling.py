"""Whether a flow has settled, on cases whose invariant measure is known."""

import numpy as np
import pytest
from helpers import small, uncached
from scipy.stats import chi2, norm, wasserstein_distance

from sns_core import Experiment, analysis, compare, plots, run
from sns_core.noise.patterns.shapes import vortex

pytestmark = uncached

STOKES = Experiment(
    problem="vortex_lattice", equation="stokes", scheme="spectral", modes=8
).replace(scale=0, initial_scale=0, cells=2, samples=64, end_time=16, steps=1024)


def test_stokes_flow_settles_on_its_gaussian_measure():
    """One vortex is all but the first eigenfunction, so its strength is Ornstein-Uhlenbeck."""
    result = run(STOKES.replace(viscosity=0.1))
    found = analysis.long_times(result, (0.5, 0.75))
    assert (found.verdict == "settled").all()
    variance, last = 100**2 / (2 * 0.1 * 52.345), found.quantiles.isel(window=-1)
    expected = {
        "energy": variance / 33075 * chi2.ppf(found.probability, 1),
        "u": np.sqrt(variance) * abs(vortex(0.5, 0.75)[0]) * norm.ppf(found.probability),
    }
    for name, quantiles in expected.items():
        assert abs(last.sel(observed=name) - quantiles).mean() < 0.08 * abs(quantiles).mean()
    margin = np.ceil(100 * found.allowed[0] / last[0].mean())
    assert plots.long_times(result).axes[0].get_title() == f"Settled: Additive (to {margin:.0f}%)."
    pooled = [result.energy[:, first : first + 256].values.ravel() for first in (1, 257)]
    assert float(found.change[0, 1]) == pytest.approx(wasserstein_distance(*pooled), rel=0.3)


def test_a_flow_that_still_gains_energy_has_not_settled():
    result = run(STOKES.replace(viscosity=1e-6, scale=2, modes=16, steps=64, amplitude=300))
    assert analysis.long_times(result, windows=2).verdict.sel(observed="energy") == "moving"


@pytest.mark.parametrize(("paths", "verdict"), [(16, "unknown"), (64, "unknown"), (1024, "moving")])
def test_a_flow_without_an_invariant_measure_is_never_called_settled(paths, verdict):
    """Without viscosity the vortex's strength is a Brownian motion."""
    result = run(STOKES.replace(viscosity=1e-6, steps=16, samples=paths))
    assert (analysis.long_times(result, (0.5, 0.75)).verdict == verdict).all()


def test_too_few_paths_say_so_and_a_steady_flow_has_settled():
    result = compare(small(viscosity=1, scheme="implicit_euler"), noises=["none", "additive"])
    verdicts = analysis.long_times(result).verdict
    assert (verdicts[0] == "settled").all() and (verdicts[1] == "unknown").all()
    assert "Too few paths to tell: Additive" in plots.long_times(result).axes[0].get_title()
    with pytest.raises(ValueError, match="choose fewer"):
        analysis.long_times(result, windows=20)
