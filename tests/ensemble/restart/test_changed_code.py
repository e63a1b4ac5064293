"""`extend` goes on only with the code that made the result."""

import numpy as np
import pytest
from helpers import small

from sns_core import extend, load, register_problem, register_shape, run, save
from sns_core.noise.patterns.shapes import SHAPES


def register_late_push(strength):
    """It acts only after the first steps, which `extend` computes again."""
    register_problem("own", forcing=lambda x, y, t: (strength * y * (t > 0.4), 0), noise="none")


def test_a_forcing_that_was_edited_is_noticed_even_through_a_file(tmp_path):
    register_late_push(1)
    save(run(small(problem="own")), tmp_path / "run.nc")
    register_late_push(2)
    with pytest.raises(ValueError, match="the forcing of problem='own' has changed since"):
        extend(load(tmp_path / "run.nc"), end_time=1)
    register_late_push(1)
    longer = extend(load(tmp_path / "run.nc"), end_time=1)
    whole = run(small(problem="own", end_time=1, steps=16))
    np.testing.assert_allclose(longer.energy, whole.energy, rtol=1e-5)


def test_a_saved_run_says_how_to_supply_its_shape_and_notices_another():
    def band(x, y):
        return np.sin(np.pi * y) / 100, 0

    result = run(small(shape=band, scale=0))
    del SHAPES["band"]
    with pytest.raises(ValueError, match=r"register_shape\(function, name='band'\)"):
        extend(result, end_time=1)
    register_shape(lambda x, y: band(y, x), name="band")
    with pytest.raises(ValueError, match="shape='band' has changed since"):
        extend(result, end_time=1)
    register_shape(lambda x, y: band(x, y), name="band")
    assert extend(result, end_time=1).time[-1] == 1
