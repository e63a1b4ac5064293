"""An edited field is not answered from a stale variable, and a torus needs no repeated edges."""

import functools

import numpy as np
import pytest
import xarray as xr
from helpers import small, uncached

from sns_core import ResultWarning, analysis, extend, register_problem, run, views
from sns_core.analysis.stats.overview import overviews

pytestmark = uncached
SPECTRAL = {"scheme": "spectral", "modes": 8, "scale": 0, "cells": 8, "samples": 3, "snapshots": 3}
TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "initial_scale": 0}


@functools.cache
def on_the_torus():
    return run(small(**SPECTRAL | TORUS), cache=False)


@pytest.mark.parametrize("lazy", [False, True])
def test_the_spectrum_of_the_fluctuations_adds_up_to_their_energy(lazy):
    result = on_the_torus().chunk(sample=2) if lazy else on_the_torus()
    analysis.spectrum(result)  # its verdict must not be taken for the edited one's
    eddies = result.assign(velocity=result.velocity - result.velocity.mean("sample"))
    last = eddies.velocity.isel(snapshot=-1, x=slice(-1), y=slice(-1))
    energy = float((last**2).sum("component").mean()) / 2
    turned = eddies.isel(snapshot=-1).transpose().sortby("x", ascending=False)
    in_both_forms = result.stream_coefficients - result.stream_coefficients.mean("sample")
    for given in (eddies, turned, eddies.assign(stream_coefficients=in_both_forms)):
        assert float(analysis.spectrum(given)["mean"].sum()) == pytest.approx(energy, rel=1e-4)


@pytest.mark.parametrize("domain", [{}, TORUS])
def test_an_edit_of_one_node_or_one_snapshot_is_seen(domain):
    result = run(small(**SPECTRAL | domain))
    edited = result.copy(deep=True)
    edited.velocity[1, 1] *= -2
    expected = analysis.squared_gradient(result)
    expected[1, 1] *= 4
    np.testing.assert_allclose(analysis.squared_gradient(edited), expected, rtol=1e-3)
    edited.velocity[2, 2, 0, 4, 4] += 0.1
    found = analysis.velocity_at(edited.isel(sample=2, snapshot=2), 0.25, 0.25)
    np.testing.assert_allclose(found, edited.velocity[2, 2, :, 4, 4], atol=1e-6)
    with pytest.raises(ValueError, match="its velocity was edited"):
        extend(edited, 1)


def test_edited_coefficients_count_with_a_warning():
    result = on_the_torus()
    turned = result.assign(stream_coefficients=-result.stream_coefficients)
    with pytest.warns(ResultWarning, match="goes by the coefficients"):
        np.testing.assert_allclose(analysis.vorticity(turned), -analysis.vorticity(result))


def test_a_linear_flow_goes_on_from_its_edited_velocity():
    result = run(small(**SPECTRAL | TORUS, equation="stokes", noise="none"))
    edited = result.copy(deep=True)
    edited.velocity[:, -1] *= 3
    expected = 9 * extend(result, 1).energy[:, 9:]
    np.testing.assert_allclose(extend(edited, 1).energy[:, 9:], expected, rtol=1e-4)


def test_an_edit_that_extend_computes_again_is_not_dropped_silently():
    edited = extend(run(small(samples=1)), 0.75).copy(deep=True)
    edited.velocity[:, -1] *= 2
    with pytest.warns(ResultWarning, match="The past has changed"):
        extend(edited, 1)


def test_an_edited_pressure_is_drawn_and_not_carried_on():
    result = on_the_torus()
    edited = result.assign(pressure_integral=2 * result.pressure_integral)
    with pytest.warns(ResultWarning, match="goes by pressure_integral"):
        drawn = overviews(edited)["additive"].pressure_integral(1)
    np.testing.assert_array_equal(drawn.values, edited.pressure_integral[1])
    with pytest.raises(ValueError, match="extend the original"):
        extend(edited, 1)


@pytest.mark.parametrize("settings", [SPECTRAL, {}])
def test_a_film_does_not_compute_an_edited_pressure_again(settings):
    result = run(small(**settings | {"samples": 1, "snapshots": 3}))
    assert views.film(result, field="pressure_integral").layout.replays
    doubled = {name: 2 * values for name, values in result.items() if "pressure_int" in name}
    with pytest.warns(ResultWarning, match="only the stored snapshots"):
        assert not views.film(result.assign(doubled), field="pressure_integral").layout.replays


@pytest.mark.parametrize("cut", [slice(-1), slice(1, None)])
@pytest.mark.parametrize("settings", [SPECTRAL, {"cells": 8, "scale": 0, "samples": 1}])
def test_the_torus_is_whole_without_its_repeated_edges(settings, cut):
    register_problem("wave", start=lambda x, y: (np.cos(2 * np.pi * y), 0), boundary="periodic")
    result = run(small(**settings, problem="wave"))
    once = result.isel(dict.fromkeys(("x", "y", "x_vertex", "y_vertex"), cut))
    start = once.velocity[0, 0]
    assert float(analysis.squared_gradient(start)) == pytest.approx(2 * np.pi**2, rel=2e-3)
    xr.testing.assert_allclose(
        analysis.vorticity(once.velocity), analysis.vorticity(result.velocity).isel(x=cut, y=cut)
    )
    xr.testing.assert_equal(extend(once, 0.75), extend(result, 0.75))


def test_labelled_arrays_go_by_the_names_of_their_dimensions():
    z = xr.DataArray(np.linspace(0, 1, 5), dims="y")
    x, y = xr.broadcast(z.rename(y="x"), z)
    shear = xr.concat([y**2, 0 * x], "component").transpose("x", "component", "y")
    np.testing.assert_allclose(analysis.vorticity(shear).transpose("x", "y"), -2 * y, atol=1e-9)
    points = xr.DataArray(np.random.default_rng(0).random((3, 3)), dims=("a", "b"))
    found = analysis.velocity_at(shear, points, points.transpose()).sel(component="u")
    np.testing.assert_allclose(found.transpose("a", "b"), points**2)
    with pytest.raises(ValueError, match="torus, give its coordinate x the attribute periodic=1"):
        analysis.vorticity(shear.assign_coords(x=z.values, y=z.values).isel(x=slice(-1)))


def test_an_edited_velocity_counts_with_a_warning_where_the_records_leave_a_doubt():
    result = on_the_torus()
    for doubtful in (result.mean("sample", keep_attrs=True), result.drop_vars("probe_velocity")):
        doubled = doubtful.assign(velocity=2 * doubtful.velocity)
        with pytest.warns(ResultWarning, match="goes by the velocity"):
            found = analysis.squared_gradient(doubled)
        np.testing.assert_allclose(found, 4 * analysis.squared_gradient(doubtful), rtol=1e-3)


def test_an_edited_velocity_on_too_coarse_a_grid_is_interpolated_with_a_warning():
    result = run(small(**SPECTRAL | TORUS | {"cells": 4}))
    with pytest.warns(ResultWarning, match="edited velocity is too coarse for its 8 modes"):
        analysis.spectrum(result.assign(velocity=2 * result.velocity))
