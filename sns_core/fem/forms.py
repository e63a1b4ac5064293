"""Weak forms, written as in the formula: ``mass(u - old) + tau * mu * viscous(u)``.

A known velocity is an array (component, node, lane). `UNKNOWN` stands for the velocity being
solved for, and mixes with known ones through + and −, and with numbers through * and /. A form is
only a list of terms; `fem.solver.Solver` gives it values. The test function v is 0 on the walls.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from ..arrays import Array


@dataclass(frozen=True, eq=False)
class Affine:
    """weight · (the unknown velocity) + known, where None is a known part of zero."""

    weight: float
    known: Array | None = None
    __array_ufunc__ = None  # so that `array + affine` comes to __radd__

    def at(self, unknown: Array) -> Array:
        """Its value, once the unknown velocity has been solved for."""
        if self.known is None:
            return unknown if self.weight == 1 else self.weight * unknown
        return self.weight * unknown + self.known if self.weight else self.known

    def __add__(self, other: "Velocity") -> "Affine":
        other = affine(other)
        if self.known is None:
            known = other.known
        elif other.known is None:
            known = self.known
        else:
            known = self.known + other.known
        return Affine(self.weight + other.weight, known)

    def __mul__(self, number: float) -> "Affine":
        if number == 1:
            return self
        if number == 0:
            return Affine(0.0)
        return Affine(self.weight * number, None if self.known is None else self.known * number)

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "Affine":
        return self * -1

    def __sub__(self, other: "Velocity") -> "Affine":
        return self + -affine(other)

    def __rsub__(self, other: "Velocity") -> "Affine":
        return -self + other

    def __truediv__(self, number: float) -> "Affine":
        return self * (1 / number)


Velocity = Affine | Array
UNKNOWN = Affine(1.0)


def affine(velocity: Velocity) -> Affine:
    """A known or unknown velocity, as an `Affine`."""
    return velocity if isinstance(velocity, Affine) else Affine(0.0, velocity)


class Term(NamedTuple):
    """coefficient · name(*operands)."""

    name: str
    coefficient: float
    operands: tuple[Any, ...]


@dataclass(frozen=True)
class Form:
    """A sum of terms, each linear in the test function. Forms add, subtract and scale."""

    terms: tuple[Term, ...] = ()
    __array_ufunc__ = None

    def __add__(self, other: "Form") -> "Form":
        return Form(self.terms + other.terms)

    def __mul__(self, number: float) -> "Form":
        return Form(tuple(t._replace(coefficient=t.coefficient * number) for t in self.terms))

    __rmul__ = __mul__

    def __neg__(self) -> "Form":
        return self * -1

    def __sub__(self, other: "Form") -> "Form":
        return self + -other

    def __truediv__(self, number: float) -> "Form":
        return self * (1 / number)


def _term(name: str, *operands: Any) -> Form:
    """The form of a single term. `fem.system.System` gives each name its meaning."""
    return Form((Term(name, 1.0, operands),))


def mass(u: Velocity) -> Form:
    """(u, v)."""
    return _term("mass", affine(u))


def scaled_mass(factor: Array, u: Velocity) -> Form:
    """factor · (u, v), with a factor for each lane."""
    return _term("scaled_mass", factor, affine(u))


def viscous(u: Velocity) -> Form:
    """(∇u, ∇v)."""
    return _term("viscous", affine(u))


def advection(w: Velocity, u: Velocity) -> Form:
    """b(w; u, v) = ½[((w·∇)u, v) − ((w·∇)v, u)]."""
    return _term("advection", affine(w), affine(u))


def magnitude(g: Array, w: Velocity) -> Form:
    """(g |w|, v), with the Euclidean length taken at the quadrature points."""
    return _term("magnitude", g, affine(w))


def pointwise(force: Callable[[Array], Array], w: Velocity) -> Form:
    """(force(w), v), for a NumPy function of w's values (component, point, lane)."""
    return _term("pointwise", force, affine(w))


def stretching(g: Array, w: Velocity) -> Form:
    """((∇g)ᵀw, v), where ((∇g)ᵀw)ᵢ = Σⱼ wⱼ ∂ᵢgⱼ."""
    return _term("stretching", g, affine(w))


def spreading(along: Any, u: Velocity) -> Form:
    """Σ((g·∇)u, (g·∇)v), for the fields g of a `fem.spreading.Spreading`."""
    return _term("spreading", along, affine(u))


def gradient(p: Array) -> Form:
    """(∇p, v) = −(p, div v), for a known pressure (vertex, lane)."""
    return _term("gradient", p)


def source(values: Array) -> Form:
    """(f, v), for f given at the quadrature points as (component, point, lane or 1)."""
    return _term("source", values)
