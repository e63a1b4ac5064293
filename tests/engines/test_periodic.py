"""The torus, through everything that takes a result."""

import numpy as np
import pytest
import xarray as xr
from helpers import ignore_cautions, small, uncached

from sns_core import Experiment, ResultWarning, extend, load, plots, register_problem, run, save

pytestmark = [ignore_cautions, uncached]
TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}
BOTH = pytest.mark.parametrize("scheme", ["crank_nicolson", "spectral"])


@pytest.mark.parametrize("noise", ["multiplicative", "salt"])
@pytest.mark.slow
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


def test_a_start_that_is_not_periodic_gets_a_warning():
    shear = register_problem("shear", start=lambda x, y: (y, 0), boundary="periodic")
    with pytest.warns(ResultWarning, match="differs between opposite sides"):
        run(small(problem=shear))
