"""The polynomial vortex, and the lattice that repeats a shape over the square."""

import itertools
import re
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

import numpy as np
from numpy.polynomial import Polynomial

from ...arrays import Array
from ...functions import components
from ...registry import Registry

Shape = Callable[[Array, Array], Any]
SomeShape = TypeVar("SomeShape", bound=Shape)

_BUMP: list[Array] = [(Polynomial([0, 1, -1]) ** 2).deriv(order).coef[::-1] for order in range(4)]


class Potential:
    """φ(x, y) = x²(1−x)² y²(1−y)² and its derivatives at some points: `phi[i, j]` = ∂xⁱ ∂yʲ φ."""

    def __init__(self, x: Array, y: Array) -> None:
        self._points = x, y
        self._factors: dict[tuple[int, int], Array] = {}

    def _factor(self, axis: int, order: int) -> Array:
        if (axis, order) not in self._factors:
            self._factors[axis, order] = np.polyval(_BUMP[order], self._points[axis])
        return self._factors[axis, order]

    def __getitem__(self, orders: tuple[int, int]) -> Array:
        return self._factor(0, orders[0]) * self._factor(1, orders[1])

    def vortex(self, i: int = 0, j: int = 0) -> Array:
        """∂xⁱ ∂yʲ U, for U = (∂φ/∂y, −∂φ/∂x)."""
        return np.stack([self[i, j + 1], -self[i + 1, j]])


def vortex(x: Array, y: Array) -> Array:
    """One counter-clockwise vortex that fills the unit square and rests on its walls."""
    return Potential(x, y).vortex()


SHAPES: Registry[Shape] = Registry({"vortex": vortex})


def register_shape(shape: SomeShape) -> SomeShape:
    """Make ``shape(x, y) -> (u, v)`` available as ``Experiment(shape="<its name>")``.

    It takes the vortex's place in the lattice: it gets arrays of points in the unit square, is
    repeated (scale + 1)² times with a Brownian motion each, and is multiplied by `amplitude`.
    """
    SHAPES.add(getattr(shape, "__name__", repr(shape)), shape)
    return shape


def name_of_shape(shape: Shape) -> str:
    """Register a function under a name like its own. Another of that name keeps it."""
    own = re.sub(r"[^a-z0-9_]|^[^a-z]+", "", getattr(shape, "__name__", "").lower()) or "shape"
    names = itertools.chain([own], (f"{own}_{k}" for k in itertools.count(2)))
    name = next(name for name in names if SHAPES.get(name, shape) == shape)
    SHAPES[name] = shape
    return name


def lattice(shape: Shape, scale: int, x: Array, y: Array) -> Iterator[Array]:
    """The modes shape(kx − i, ky − j), k = scale + 1, in the order j·k + i, as (component, point).

    A point on the edge between two tiles belongs to the upper or the right one.
    """
    k = scale + 1
    i, j = (np.minimum((k * z + 1e-9).astype(int), scale) for z in (x, y))
    name = f"shape={getattr(shape, '__name__', shape)!r}"
    values = components(name, shape, np.clip(k * x - i, 0, 1), np.clip(k * y - j, 0, 1))
    for mode in range(k * k):
        yield np.where(j * k + i == mode, values, 0.0)
