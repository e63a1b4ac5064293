"""The matrices and factors that all lanes share."""

import numpy as np
import pytest

from sns_core.fem.operators import MIXED, operators

NU = 1e-3


@pytest.mark.parametrize("cells", [2, 5, 8])
def test_shared_lu_solves_the_stokes_system(cells):
    ops = operators(cells)
    right_side = np.random.default_rng(0).normal(size=(ops.unknowns, 4))
    solution = ops.linear_lu(1.0, NU, MIXED).solve(right_side)
    product = ops.linear(1.0, NU, MIXED).matrix @ solution
    np.testing.assert_allclose(product[ops.free], right_side[ops.free], atol=1e-9)
    assert not solution[~ops.free].any()
