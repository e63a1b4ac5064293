"""Products with constant factors on both sides, against NumPy's."""

import numpy as np
import pytest

from sns_core.linalg.two_sided import TwoSided


@pytest.mark.parametrize(("dtype", "error"), [(np.float32, 1e-4), (np.float64, 1e-12)])
@pytest.mark.parametrize(
    ("terms", "rows", "inner_rows", "inner_columns", "columns"),
    [(1, 1, 1, 1, 1), (1, 33, 28, 28, 33), (3, 7, 42, 48, 5), (2, 4, 3, 70, 64)],
)
def test_the_sum_is_numpys(dtype, error, terms, rows, inner_rows, inner_columns, columns):
    random = np.random.default_rng(0)
    left = random.normal(size=(terms, rows, inner_rows))
    middle = random.normal(size=(2, 3, terms, inner_rows, inner_columns))
    right = random.normal(size=(terms, inner_columns, columns))
    product = TwoSided(list(zip(left, right, strict=True)), dtype)
    found = product(middle.reshape(2, 3, -1, inner_columns))
    assert found.dtype == dtype
    np.testing.assert_allclose(found, (left @ middle @ right).sum(axis=2), rtol=0, atol=error)


def test_a_matrix_gives_the_same_digits_beside_any_others():
    left, right, *middle = np.random.default_rng(1).normal(size=(7, 9, 9))
    middle[0][:] = np.nan
    product = TwoSided([(left, right)], np.float32)
    np.testing.assert_array_equal(product(np.array(middle))[1], product(middle[1]))
