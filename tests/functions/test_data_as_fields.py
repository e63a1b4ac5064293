"""Arrays on a grid, and the snapshots of a result, serve as a start or a forcing."""

import numpy as np
import pytest
import xarray as xr
from forced_shear import END, driven_energy, last_energy, own, wave
from helpers import small, uncached

from sns_core import Experiment, analysis, register_problem, run

pytestmark = uncached
AXIS = np.linspace(0, 1, 41)
SHEAR = xr.DataArray(
    [np.outer(wave(AXIS), np.ones(41)), np.zeros((41, 41))],
    {"component": ["u", "v"], "y": AXIS, "x": AXIS},
)
GRIDS = {
    "labelled": SHEAR,
    "turned": SHEAR.transpose("x", "component", "y"),
    "falling y and v first": SHEAR.isel(y=slice(None, None, -1), component=[1, 0]),
    "a dataset": SHEAR.to_dataset("component"),
    "plain": SHEAR.values,
    "plain, components last": np.moveaxis(SHEAR.values, 0, -1),
    "plain, without the repeated points": SHEAR.values[:, :-1, :-1],
    "a pair": tuple(SHEAR.values),
}


@pytest.mark.parametrize("way", GRIDS)
def test_a_grid_is_the_field_that_it_samples(way):
    result = run(own(start=GRIDS[way]))
    first = result.velocity.isel(sample=0, snapshot=0)
    expected = [np.outer(wave(first.y.values), np.ones(first.x.size)), 0 * first[1]]
    np.testing.assert_allclose(first, expected, atol=1e-4)


def test_a_forcing_may_have_times_and_must_then_cover_the_run():
    steady = xr.concat([2 * SHEAR, 2 * SHEAR], xr.DataArray([0, END], dims="time", name="time"))
    experiment = own(forcing=steady)
    assert last_energy(experiment) == pytest.approx(driven_energy(2), rel=1e-3)
    with pytest.raises(ValueError, match=r"cover only the times from 0 to 0\.5"):
        run(experiment.replace(end_time=1))


@pytest.mark.parametrize("boundary", ["walls", "periodic"])
def test_a_run_goes_on_from_a_snapshot_as_the_longer_run_does(boundary):
    settings = {"boundary": boundary, "noise": "none", "viscosity": 0.01, "samples": 1}
    settings |= {"equation": "navier_stokes", "scale": 0}
    settings |= {"scheme": "spectral", "modes": 16, "snapshots": 3, "tolerance": 1e-10}
    whole = run(Experiment(problem="vortex_lattice", end_time=0.02, steps=8, **settings))
    half = whole.isel(sample=0, snapshot=1)
    for start in (half, lambda x, y: analysis.velocity_at(half, x, y)):
        register_problem("own", start=start, boundary=boundary)
        rest = run(Experiment(problem="own", end_time=0.01, steps=4, **settings))
        np.testing.assert_allclose(rest.energy[0], whole.energy[0, 4:], rtol=1e-5)


def test_other_data_have_another_cache_key(computed):
    energies = [last_energy(own(forcing=size * SHEAR)) for size in (1, 2, 1)]
    assert energies[1] == pytest.approx(4 * energies[0])
    assert len(computed) == 2


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (SHEAR.assign_coords(x=2 * np.pi * AXIS), "its x runs from 0 to 6.28319"),
        (SHEAR.isel(y=slice(20)), "its y runs from 0 to 0.475: cover 0 to 1"),
        (SHEAR.where(SHEAR.x < 0.9), "NaN or infinity: fill those in"),
        (SHEAR.rename(x="lon"), "41 values of 'lon'"),
        (SHEAR.values * np.exp(-200 * (AXIS - 0.5) ** 2), "whether the last x is 1 or one step"),
        (np.zeros((5, 5)), r"shape \(5, 5\): give \(2, y, x\)"),
    ],
)
def test_data_that_are_no_field_on_the_square_are_refused(data, cause):
    with pytest.raises(ValueError, match=f"start cannot be read as a field.*{cause}"):
        own(start=data)


def test_a_result_with_several_paths_is_not_one_start():
    with pytest.raises(ValueError, match=r"4 values of 'sample': choose one"):
        own(start=run(small()).velocity.isel(snapshot=-1))
