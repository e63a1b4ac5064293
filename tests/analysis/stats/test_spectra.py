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

    rest = register_problem("calm", boundary="periodic", equation="stokes", shape=waves, scale=0)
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


WAVES = {"problem": "rest", "pattern": "waves", "wavenumbers": (1, 3), "amplitude": 300}


def flux_by_fft(velocity, shells):
    """Σ û* · FFT((u·∇)u) over the waves up to each shell, from a velocity (component, y, x)."""
    k = np.fft.fftfreq(velocity.shape[-1], 1 / velocity.shape[-1])
    waves = np.fft.fft2(velocity, norm="forward")
    along_x, along_y = (
        np.fft.ifft2(2j * np.pi * factor * waves, norm="forward").real for factor in (k, k[:, None])
    )
    advection = np.fft.fft2(velocity[0] * along_x + velocity[1] * along_y, norm="forward")
    losses = (waves.conj() * advection).real.sum(axis=0)
    return np.array([losses[np.hypot(k, k[:, None]) < shell + 0.5].sum() for shell in shells])


@ignore_cautions
@pytest.mark.parametrize(("kept", "share"), [("stream_coefficients", 1e-5), ("velocity", 0.005)])
def test_the_flux_is_that_of_an_fft_and_ends_at_zero(kept, share):
    """A velocity alone is read as that of the elements, which only interpolate the waves."""
    short = {"end_time": 0.02, "steps": 2, "samples": 2}
    result = run(Experiment(**WAVES, **short, scheme="spectral", modes=12, cells=20))
    found = analysis.spectrum(result[[kept]])
    last = result.velocity.values[:, -1, :, :-1, :-1].astype(float)
    each = np.array([flux_by_fft(velocity, found.wavenumber.values) for velocity in last])
    size = abs(each).max()
    np.testing.assert_allclose(found.flux, each.mean(axis=0), atol=share * size)
    np.testing.assert_allclose(found.flux_error, abs(each[0] - each[1]) / 2, atol=share * size)
    assert size > 1e-4 and abs(found.flux[-1]) < 1e-10 * size


@ignore_cautions
def test_the_flux_is_the_rate_at_which_the_long_waves_lose_energy():
    torus = {"problem": "rest", "scheme": "spectral", "modes": 12, "samples": 1, "steps": 2}
    start = run(Experiment(**WAVES | torus, end_time=0.1))
    free = {"noise": "none", "viscosity": 1e-9, "end_time": 0.004, "tolerance": 1e-9}
    result = run(small(**torus, **free), start=start)
    before, middle, after = (analysis.spectrum(result, time=t) for t in (0, 0.002, 0.004))
    losses = (before["mean"] - after["mean"]).cumsum() / 0.004
    np.testing.assert_allclose(middle.flux, losses, atol=2e-3 * abs(losses).max().item())
    stokes = run(small(**torus, **free, equation="stokes"), start=start)
    assert not analysis.spectrum(stokes).flux.any()
