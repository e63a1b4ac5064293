"""Recovers the numbers that rounded floats stand for, and makes grids without rounding errors."""

from fractions import Fraction

import numpy as np

from ..arrays import Array

ROUNDING = 1e-13  # relative; what some hundred operations in float64 may leave


def meant(number: float) -> Fraction:
    """The short decimal or simple fraction that a float stands for: 3/10 for 3 * 0.1."""
    exact = Fraction(number)
    for near in (exact.limit_denominator(1000), Fraction(f"{number:.12g}")):
        if abs(near - exact) <= 1e-15 * abs(number):
            return near
    return exact


def even_points(end: float, count: int, beyond: int | None = None) -> Array:
    """The points from 0 to `end` in `count` equal steps, each the float nearest to its true value.

    So the time 0.3 is `0.3`, whatever the steps that lead to it. If `beyond` is given, there are
    that many steps of the same size instead.
    """
    numerator, denominator = (meant(end) / count).as_integer_ratio()
    last = beyond or count
    if max(numerator * last, denominator) < 2**53:  # a float holds such whole numbers exactly
        return np.arange(last + 1) * numerator / denominator
    return np.array([n * numerator / denominator for n in range(last + 1)])


def whole(number: float) -> int | None:
    """The whole number from which `number` differs by rounding alone, or None."""
    nearest = round(number)
    return nearest if abs(number - nearest) <= ROUNDING * abs(number) else None
