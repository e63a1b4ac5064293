"""The arrows on the streamlines, and the streamlines of weak eddies."""

import numpy as np
import pytest
import xarray as xr

from sns_core import Experiment, run
from sns_core.noise.patterns.shapes import Potential
from sns_core.views.geometry.streamlines import stream_pixels, streamlines

AXIS = np.linspace(0, 1, 49)
PHI = Potential(*np.meshgrid(AXIS, AXIS))
VORTEX = xr.DataArray(PHI.vortex(), {"component": ["u", "v"], "y": AXIS, "x": AXIS})


def test_arrows_point_along_the_flow():
    for sign in (1, -1):
        x, y, angle = streamlines(stream_pixels(sign * VORTEX.values)).arrows.T
        u, v = sign * Potential(x, y).vortex()
        assert len(x) > 5
        assert (np.cos(angle - np.arctan2(v, u)) > 0.98).all()


def test_the_cavity_shows_an_eddy_in_each_lower_corner():
    steady = Experiment(noise="none", scheme="implicit_euler", end_time=200, steps=50, samples=1)
    x, y = streamlines(stream_pixels(run(steady).velocity.values[0, -1])).eddies.T
    assert ((x > 0.75) & (y < 0.3)).sum() > 50
    assert ((x < 0.2) & (y < 0.2)).sum() > 10


@pytest.mark.parametrize(("waves", "has_lines"), [(5, True), (7, False)])
def test_a_field_too_fine_for_streamlines_has_none(waves, has_lines):
    wave = np.sin(2 * np.pi * waves * np.linspace(0, 1, 289))
    assert bool(len(streamlines(np.outer(wave, wave)).main)) == has_lines
