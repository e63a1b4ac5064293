"""A user's shapes of the noise."""

import functools

import xarray as xr
from helpers import small

from sns_core import register_shape, run
from sns_core.ensemble.work import RunWork
from sns_core.noise.patterns.shapes import vortex


def test_a_shape_may_be_a_function_and_two_of_one_name_stay_apart():
    def scaled(x, y, factor):
        return factor * vortex(x, y)

    shapes = [lambda x, y, k=k: scaled(x, y, k) for k in (2, 0.5)] + [
        functools.partial(scaled, factor=0.25)
    ]
    experiments = [small(shape=shape) for shape in shapes]
    for experiment, amplitude in zip(experiments, (200, 50, 25), strict=True):
        xr.testing.assert_allclose(run(experiment), run(small(amplitude=amplitude)))
    assert small(shape=shapes[0]) == experiments[0] and small(shape=vortex) == small(shape="vortex")


SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


def test_a_change_to_a_shape_between_the_nodes_changes_the_key():
    keys = set()
    for bump in (0, 1):

        @register_shape
        def hidden(x, y, bump=bump):
            return y / 100, bump * (abs(x - 0.1) < 0.05) / 100

        keys.add(RunWork(SMALL.replace(shape="hidden", cells=2, scale=0)).key())
    assert len(keys) == 2
