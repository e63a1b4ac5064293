"""The shapes that a lattice repeats: the polynomial vortex, and users' own."""

import itertools
import re
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy.polynomial import Polynomial

from ...arrays import Array
from ...discretisations.base import FieldAt
from ...functions.adapters import adapted
from ...functions.arguments import arguments_of
from ...functions.values import components
from ...registry import Registry

Shape = Callable[[Array, Array], Any]
SomeShape = TypeVar("SomeShape", bound=Shape)

VORTEX_SQUARE = 2 / 33075  # ‖U‖² of the vortex
VORTEX_GRADIENT_SQUARE = 4 / 1225  # ‖∇U‖²
# The coefficients of z²(1 − z)², and of its first three derivatives.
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


def register_shape(shape: SomeShape, *, name: str | None = None) -> SomeShape:
    """Make ``shape(x, y) -> (u, v)`` available as ``Experiment(shape="<its name>")``.

    It takes the vortex's place in the lattice: it gets arrays of points in the unit square, is
    repeated (scale + 1)² times with a Brownian motion each, and is multiplied by `amplitude`.
    `name` takes the place of the function's own, as for the shape of a saved run.
    """
    if not callable(shape):
        raise ValueError(f"shape={repr(shape)[:60]} is not a function: give one of x and y")
    SHAPES.add(name or str(getattr(shape, "__name__", "shape")), shape)
    return shape


def name_of_shape(shape: Shape) -> str:
    """Register a function under its own name, or with a number added if another has that name."""
    if not callable(shape):
        raise ValueError(
            f"shape={type(shape).__name__!r} is neither a name nor a function: give a function of "
            "x and y"
        )
    own = re.sub(r"[^a-z0-9_]|^[^a-z]+", "", getattr(shape, "__name__", "").lower()) or "shape"
    names = itertools.chain([own], (f"{own}_{k}" for k in itertools.count(2)))
    name = next(name for name in names if SHAPES.get(name, shape) == shape)
    SHAPES[name] = shape
    return name


def shape_field(name: str, shape: Shape) -> FieldAt:
    """A shape of this name, as a function whose values are checked. Raises ValueError."""
    if shape is vortex:
        return vortex
    return checked_field(f"shape={name!r}", adapted(shape))


def checked_field(subject: str, function: Any) -> FieldAt:
    """A user's function of x and y, whose values are checked. `subject` names it in errors."""
    arguments = arguments_of(subject, function, timed=False)
    if arguments.takes("t") or arguments.takes("viscosity"):
        raise ValueError(f"{subject} asks for the time or the viscosity: write it in (x, y) alone")

    def call(x: Array, y: Array) -> Any:
        return arguments.call(function, x=x, y=y)

    return lambda x, y: components(subject, call, x, y)
