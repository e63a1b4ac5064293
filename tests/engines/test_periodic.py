"""The torus, through everything that takes a result."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small

from sns_core import (
    Experiment,
    ResultWarning,
    analysis,
    extend,
    load,
    plots,
    register_problem,
    run,
    save,
)

pytestmark = ignore_cautions
TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}
BOTH = pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])


@pytest.mark.parametrize("noise", ["multiplicative", "salt"])
def test_the_elements_and_the_modes_tend_to_one_flow(noise):
    e = small(**TORUS, noise=noise, amplitude=30, end_time=0.25, samples=1, initial_scale=0)
    coarse = np.random.default_rng(1).standard_normal((1, 4, 4)) / 4
    modes = run(e.replace(scheme="spectral", modes=48, steps=4, cells=16), increments=coarse)
    elements = run(e.replace(cells=16, steps=64), increments=np.repeat(coarse, 16, axis=1) / 16)
    np.testing.assert_allclose(elements.energy[0, ::16], modes.energy[0], rtol=3e-3)
    np.testing.assert_allclose(elements.enstrophy[0, ::16], modes.enstrophy[0], rtol=2e-2)
    for name, share in (("velocity", 0.02), ("pressure_integral", 0.05)):
        ours, theirs = (result[name][0, -1].values for result in (elements, modes))
        assert np.linalg.norm(ours - theirs) < share * np.linalg.norm(theirs)
        np.testing.assert_array_equal(ours[..., 0], ours[..., -1])
        np.testing.assert_array_equal(theirs[..., 0, :], theirs[..., -1, :])


@BOTH
def test_derived_fields_wrap_around_and_allow_for_a_mean_flow(scheme):
    e = Experiment(problem="taylor_green_additive", scheme=scheme, steps=16, samples=1)
    e = e.replace(end_time=0.125, transport_direction=(1, -2))
    result = run(e, increments=np.full((1, 16, 1), 0.02)).isel(sample=0, snapshot=-1)
    w, d, k = 0.32, np.exp(-8 * np.pi**2 * 0.01 * 0.125), 2 * np.pi
    x, y = result.x - w * 0.125 / 2, result.y + w * 0.125
    cells = d * np.sin(k * y) * np.sin(k * x)
    psi = cells / k + w * (result.y - 0.5) + 2 * w * (result.x - 0.5)
    for flow in (result, result.velocity):
        omega = analysis.vorticity(flow)
        assert abs(analysis.stream_function(flow) - psi).max() < 1e-4
        assert abs(omega - 2 * k * cells).max() < (1e-3 if scheme == "spectral" else 0.3)
        np.testing.assert_allclose(omega[0], omega[-1], atol=1e-9)
        here, there = (analysis.velocity_at(flow, *p) for p in ((0.25, 0.5), (1.25, -0.5)))
        np.testing.assert_allclose(here, there, atol=1e-12)
    assert float(analysis.squared_gradient(result)) == pytest.approx((k * d) ** 2, rel=1e-3)


@BOTH
def test_a_run_is_cached_saved_extended_and_drawn(scheme, computed, tmp_path):
    e = small(**TORUS, scheme=scheme, noise="multiplicative", samples=2)
    first = run(e)
    assert not np.allclose(first.energy, run(e.replace(boundary="walls")).energy, rtol=0.01)
    computed.clear()
    save(run(e), tmp_path / "torus.nc")
    assert not computed
    longer = extend(load(tmp_path / "torus.nc"), 1, cache=False)
    xr.testing.assert_equal(longer.enstrophy[:, :9], first.enstrophy)
    settings = {"end_time": 1, "steps": 16, "extended_from": 0.5}
    xr.testing.assert_equal(longer, run(e.replace(**settings)))
    figure = plots.flow(longer, ["path", "deviation", "vorticity", "pressure_integral", "noise"])
    assert all(np.ptp(axes.images[0].get_array()) > 0 for axes in figure.axes)
    for axes in figure.axes[:4]:
        image = axes.images[0].get_array()
        np.testing.assert_allclose(image[0], image[-1], atol=1e-4 * abs(image).max())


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


@pytest.mark.parametrize(
    ("settings", "remedy"),
    [
        ({"boundary": "periodic"}, "lid is a wall: set problem=vortex_lattice"),
        ({"problem": "additive_general", "boundary": "periodic"}, "leave boundary out"),
        ({"problem": "taylor_green_additive", "boundary": "walls"}, "leave boundary out"),
        ({"element": "scott_vogelius"}, "set engine=firedrake"),
        ({"element": "scott_vogelius", "scheme": "chorin"}, "use implicit_euler"),
        ({"element": "scott_vogelius", "scheme": "spectral"}, "leave element out"),
    ],
)
def test_what_makes_no_sense_is_refused_with_what_does(settings, remedy):
    with pytest.raises(ValueError, match=remedy):
        Experiment(**settings)


def test_walls_have_no_spectrum_and_no_enstrophy():
    for function in (analysis.spectrum, plots.enstrophy):
        with pytest.raises(ValueError, match="set boundary=periodic"):
            function(run(small()))


def test_a_start_that_is_not_periodic_gets_a_warning():
    shear = register_problem("shear", start=lambda x, y: (y, 0), boundary="periodic")
    with pytest.warns(ResultWarning, match="differs between opposite sides"):
        run(small(problem=shear))
