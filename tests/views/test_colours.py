"""Colour scales show each flow, and the noises' colours can be told apart."""

import itertools

import numpy as np
import pytest
from helpers import shares_runs
from matplotlib.colors import to_rgb

from sns_core import Experiment, compare
from sns_core.analysis.stats.overview import overviews
from sns_core.noise import NOISES
from sns_core.views.colours import NOISE_PALETTE
from sns_core.views.geometry.flow_layout import FlowLayout


@pytest.mark.slow
@shares_runs
def test_on_the_shared_scale_each_flow_takes_a_good_part_of_the_colours():
    runs = overviews(compare(Experiment(scheme="spectral", samples=8)))
    layout = FlowLayout(list(runs), ["path", "deviation"], 0, True, False, runs)
    for field in layout.fields:
        for noise, (_, (_, frames), scale, _) in layout.row(field).items():
            shades = np.percentile(scale.shade(frames.frame(-1)[0]), [2, 98])
            assert np.ptp(shades) > 0.3 or (noise, field) == ("none", "deviation"), (noise, field)


# In linear RGB, from Machado, Oliveira and Fernandes (2009), at full severity.
SIGHTS = {
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}


def lab(colour, sight):
    rgb = np.array(to_rgb(colour))
    seen = np.clip(
        sight @ np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92), 0, 1
    )
    to_xyz = np.array([[0.412, 0.358, 0.180], [0.213, 0.715, 0.072], [0.019, 0.119, 0.950]])
    x, y, z = np.cbrt(to_xyz @ seen / to_xyz.sum(axis=1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS)
def test_seven_noises_stay_apart_for_colour_blind_readers(sight):
    colours = [noise.colour for noise in NOISES.values()]
    assert len(NOISE_PALETTE) >= 7 and len(set(colours) & set(NOISE_PALETTE)) == len(colours)
    seen = [lab(colour, np.array(SIGHTS[sight])) for colour in NOISE_PALETTE]
    assert min(np.linalg.norm(a - b) for a, b in itertools.combinations(seen, 2)) > 12
