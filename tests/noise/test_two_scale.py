"""The two-scale model, and its limit."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, uncached

from sns_core import Experiment, ResultWarning, compare, extend, load, run, save
from sns_core.engines.model import Model
from sns_core.noise.patterns.shapes import Potential
from sns_core.spectral.bases.legendre import legendre
from sns_core.spectral.bases.shen import shen
from sns_core.spectral.two_scale import limit_streams

pytestmark = uncached

MODEL = {"problem": "vortex_lattice", "scheme": "spectral", "noise": "two_scale"}
SHORT = MODEL | {"end_time": 1 / 32, "steps": 32, "samples": 2, "modes": 16}


def test_the_drift_tends_to_that_of_leray_s_projection_by_fft():
    """By symmetry it is the same on a tile's torus. The modes overshoot at the walls."""
    z = (np.arange(256) + 0.5) / 256
    phi, k = Potential(*np.meshgrid(z, z)), np.array(np.meshgrid(*[np.fft.fftfreq(256)] * 2))
    g = phi.vortex()
    f = np.fft.fft2(100**2 * (g[0] * phi.vortex(1, 0) + g[1] * phi.vortex(0, 1)))
    exact = (
        -np.fft.ifft2(f - k * (k * f).sum(axis=0) / np.maximum((k**2).sum(axis=0), 1e-30)).real / 2
    )

    def drift(modes, scale):
        fields = Model(Experiment(**MODEL, modes=modes, scale=scale)).fields
        return legendre.on_grid(legendre.curl(limit_streams(shen(modes), fields)[1]), z, z)

    inside = np.s_[:, 32:-32, 32:-32]
    assert abs(drift(64, 0) - exact)[inside].max() < 0.03 * abs(exact).max()
    assert 3 * np.hypot(*exact).max() == pytest.approx(1.39, abs=0.01)
    assert np.hypot(*drift(24, 2)).max() == pytest.approx(1.9, abs=0.06)


def gaps(epsilons, **settings):
    """(ε, limit, path): to transport noise, and to that with the drift."""
    e = Experiment(**MODEL | {"end_time": 0.25, "steps": 4096, "snapshots": 2} | settings)

    def last(**changes):
        return run(e.replace(**changes)).velocity[:, -1].values.reshape(e.samples, -1)

    limits = np.array([last(noise="transport"), last(epsilon=0)])
    found = [np.linalg.norm(last(epsilon=epsilon) - limits, axis=2) for epsilon in epsilons]
    return np.array(found) / np.linalg.norm(limits, axis=2)


@ignore_cautions
@pytest.mark.slow
def test_the_table_of_gaps_shows_that_the_limit_has_a_drift():
    """The ranges are those of three paths of an independent solver."""
    found = gaps([1 / 8, 1 / 16, 1 / 32, 1 / 64], samples=9)
    low = [[0.42, 0.45], [0.33, 0.32], [0.29, 0.18], [0.24, 0.10]]
    high = [[0.54, 0.59], [0.39, 0.39], [0.31, 0.22], [0.26, 0.12]]
    medians = np.median(found, axis=2)
    assert (np.subtract(low, 0.01) < medians).all() and (medians < np.add(high, 0.01)).all()
    assert (found[-1, 1] < 0.7 * found[-1, 0]).all()


@ignore_cautions
@pytest.mark.slow
def test_on_the_torus_too_the_gap_to_the_limit_falls_like_epsilon():
    found = gaps([1 / 32, 1 / 128], boundary="periodic", end_time=1 / 16, samples=4)
    assert 2.5 < found[0, 1].mean() / found[1, 1].mean() < 5


@ignore_cautions
def test_a_step_that_is_too_long_for_epsilon_gets_a_warning():
    with pytest.warns(ResultWarning, match="too long for epsilon.*Raise steps to 16,"):
        run(Experiment(**SHORT | {"steps": 15}))
    assert not run(Experiment(**SHORT | {"steps": 16})).failed.any()


@pytest.mark.parametrize(
    ("changes", "remedy"),
    [
        ({"scheme": "crank_nicolson"}, "set scheme=spectral"),
        ({"equation": "stokes"}, "set equation=navier_stokes"),
        ({"calculus": "ito"}, "use stratonovich"),
        ({"epsilon": 1e-200}, "or 0 for the limit"),
    ],
)
def test_refusals(changes, remedy):
    with pytest.raises(ValueError, match=remedy):
        Experiment(**MODEL | changes)


@ignore_cautions
def test_the_small_scales_are_saved_and_carried_on(tmp_path):
    e = Experiment(**SHORT, tolerance=1e-6)
    save(compare(e, noises=["two_scale", "transport"]), tmp_path / "both.nc")
    longer = extend(load(tmp_path / "both.nc"), 1 / 16, cache=False).sel(noise="two_scale")
    increments = Model(e.replace(end_time=1 / 16, steps=64, extended_from=1 / 32)).increments(
        [0, 1]
    )
    whole = run(e.replace(end_time=1 / 16, steps=64), increments=increments)
    for name in ("energy", "small_stream_coefficients", "pressure_integral"):
        xr.testing.assert_allclose(longer[name].drop_vars("noise"), whole[name], 1e-4, 1e-5)
