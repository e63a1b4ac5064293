"""Numbers that are off by rounding alone, and times that are not."""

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
    """0 to `end` in `count` equal steps, or on for `beyond` of them, each the nearest float.

    So the time 0.3 is `0.3`, whatever the steps that lead to it.
    """
    top, bottom = (meant(end) / count).as_integer_ratio()
    last = beyond or count
    if max(top * last, bottom) < 2**53:
        return np.arange(last + 1) * top / bottom
    return np.array([n * top / bottom for n in range(last + 1)])


def whole(number: float) -> int | None:
    """The whole number that this is but for rounding, if any."""
    return round(number) if abs(number - round(number)) <= ROUNDING * abs(number) else None
