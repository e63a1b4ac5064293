"""The Taylor-Hood space: its mesh, and values at points."""

import numpy as np

from sns_core.fem.space import grid, taylor_hood


def test_the_diagonal_runs_from_upper_left_to_lower_right():
    space = taylor_hood(2)
    hat = np.eye(space.vertices)[0]
    np.testing.assert_allclose(
        space.pressure_at([0.1, 0.25, 0.4], [0.1, 0.25, 0.4]) @ hat, [0.6, 0, 0]
    )


def test_point_values_are_exact_for_polynomials_of_the_space():
    space, (x, y) = taylor_hood(3), np.random.default_rng(0).random((2, 200))
    x[:2], y[:2] = (0, 1), (1, 1)

    def quadratic(x, y):
        return 1 + x - 2 * y + 3 * x * y - x**2 + 2 * y**2

    np.testing.assert_allclose(space.velocity_at(x, y) @ quadratic(*grid(7)), quadratic(x, y))
    np.testing.assert_allclose(space.pressure_at(x, y) @ np.subtract(*grid(4)), x - y, atol=1e-14)
