"""The energy spectrum on the torus."""

import numpy as np
import pytest
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, analysis, plots, register_problem, run

pytestmark = uncached

BOTH = pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])


@ignore_cautions
@BOTH
def test_the_spectrum_of_stokes_flow_is_that_of_ornstein_and_uhlenbeck(scheme):
    """A wave of strength a and rate λ = μ(2πk)² has the mean energy a²(1 − exp(−2λt))/(8λ)."""

    def waves(x, y):
        return np.sin(2 * np.pi * y) + 1, 2 * np.cos(6 * np.pi * x)

    rest = register_problem("rest", boundary="periodic", equation="stokes", shape=waves, scale=0)
    more = {"amplitude": 1, "viscosity": 0.01, "end_time": 0.5, "steps": 16, "snapshots": 2}
    result = run(Experiment(problem=rest, scheme=scheme, samples=256, **more))
    found = analysis.spectrum(result)
    rates = 0.01 * (2 * np.pi * np.array([1, 3])) ** 2
    expected = [0.25, *np.array([1, 4]) * (1 - np.exp(-rates)) / (8 * rates)]
    driven = found.sel(wavenumber=[0, 1, 3])
    assert (abs(driven["mean"] - expected) < 3 * driven.error).all()
    assert (driven.error < 0.11 * driven["mean"]).all()
    assert found["mean"].drop_sel(wavenumber=[0, 1, 3]).max() < 1e-3 * min(expected)
    assert float(found["mean"].sum()) == pytest.approx(result.energy[:, -1].mean().item(), rel=1e-3)


@ignore_cautions
def test_walls_have_no_spectrum_and_no_enstrophy():
    for function in (analysis.spectrum, plots.enstrophy):
        with pytest.raises(ValueError, match="set boundary=periodic"):
            function(run(small()))


@ignore_cautions
@pytest.mark.parametrize(
    ("resolution", "side"), [({"cells": 6}, 6), ({"scheme": "spectral", "modes": 11}, 5)]
)
def test_a_shell_is_complete_if_the_square_of_wave_numbers_has_all_its_waves(resolution, side):
    result = run(small(problem="vortex_lattice", boundary="periodic", steps=2, **resolution))
    found = analysis.spectrum(result)
    kx, ky = np.mgrid[:30, :30]
    lacking = np.rint(np.hypot(kx, ky))[np.maximum(kx, ky) > side]
    np.testing.assert_array_equal(found.complete, ~np.isin(found.wavenumber, lacking))
    assert not found.complete.all()
