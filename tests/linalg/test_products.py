"""The tiled products against NumPy's."""

import numba
import numpy as np
import pytest

from sns_core.linalg.fft.algorithm import fourier_transform
from sns_core.linalg.fft.machine_code import Layout, Routine, Strides
from sns_core.linalg.lanes import register_width
from sns_core.linalg.products import Call, Entrywise, Product, tiles, vector_width
from sns_core.linalg.simd import numbers, vectors
from sns_core.linalg.tile_code import multiply


@numba.njit
def multiplied(workspace, listed, lanes, register):
    multiply(vectors(workspace, lanes), numbers(listed), 0, len(listed), register)


@pytest.mark.parametrize(("register", "dtype"), [(4, "f4"), (8, "f8"), (16, "f4")])
def test_products_of_every_shape_equal_numpys_and_touch_nothing_else(register, dtype):
    rng, width = np.random.default_rng(0), vector_width(dtype, register)
    for rows, wide in np.ndindex(16, 14):
        workspace = rng.standard_normal((3, 20, 128)).astype(dtype)
        depth, adds = rng.integers(1, 18), rows % 2
        rows, columns = rows + 1, (wide + 1) * width
        views = (
            workspace[0, 1:, :columns][:rows],
            workspace[1, :rows, 3 : 3 + depth],
            workspace[2, :depth, :columns],
        )
        expected = workspace.astype(float)
        expected[0, 1 : 1 + rows, :columns] = adds * views[0] + views[1].astype(float) @ views[2]
        listed = tiles([Product(*views, bool(adds))], workspace, register)
        multiplied(workspace, listed, (0,) * width, (0,) * register)
        np.testing.assert_allclose(workspace, expected, rtol=0, atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("register", "dtype"), [(4, "f4"), (8, "f8"), (16, "f4")])
def test_a_wide_product_and_an_entrywise_product_follow_in_order(register, dtype):
    width = vector_width(dtype, register)
    workspace = np.random.default_rng(0).standard_normal((4, 64 * width, 64 * width)).astype(dtype)
    expected = workspace.astype(float)
    a, b, c, d = workspace
    rows = 2 * width
    operations = [Product(a[:rows], b[:rows, :5], c[:5]), Entrywise(d[:3], a[:3], d[:3])]
    expected[0, :rows] = expected[1, :rows, :5] @ expected[2, :5]
    expected[3, :3] *= expected[0, :3]
    multiplied(workspace, tiles(operations, workspace, register), (0,) * width, (0,) * register)
    np.testing.assert_allclose(workspace, expected, rtol=0, atol=100 * np.finfo(dtype).eps)


@pytest.mark.parametrize(("register", "dtype"), [(4, "f4"), (8, "f8"), (16, "f4")])
def test_a_call_takes_every_column_of_two_parts_to_a_transposed_result(register, dtype):
    workspace = np.random.default_rng(0).standard_normal((5, 48, 48)).astype(dtype)
    out, source, factors = workspace[1::-1].swapaxes(1, 2), workspace[2:4], workspace[4, :1, :32]
    program = fourier_transform(48, 16)
    factors[:] = program.scales
    expected = workspace.astype(float)
    sums = np.fft.rfft(np.vstack(expected[2:4, :24]), axis=0)[:16].T
    expected[1, :, :16], expected[0, :, :16] = sums.real, -sums.imag

    width, step = vector_width(dtype, register), register_width(dtype, register)
    strides = Strides(-48 * 48, 1, 48), Strides(48 * 48, 48, 1)
    layout = Layout(workspace.itemsize, step, 2, *strides, scales_inputs=False, adds=False)
    call = Call(out, source, factors, Routine(program, layout))
    multiplied(workspace, tiles([call], workspace, register), (0,) * width, (0,) * register)
    np.testing.assert_allclose(workspace, expected, rtol=0, atol=100 * np.finfo(dtype).eps)
