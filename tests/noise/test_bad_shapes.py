"""A user's noise shape that cannot be used is refused, with the reason."""

import numpy as np
import pytest
from helpers import small

from sns_core import register_shape, run


@pytest.mark.parametrize(
    ("values", "words"),
    [(lambda x: x, "two arrays"), (lambda x: (x, np.nan * x), "NaN or infinity")],
)
def test_a_bad_shape_is_named(values, words):
    @register_shape
    def broken(x, y):
        return values(x)

    with pytest.raises(ValueError, match=f"shape='broken'.*{words}"):
        run(small(shape="broken"))
