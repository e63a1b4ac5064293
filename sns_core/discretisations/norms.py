"""Squared L² norms of the engines' fields, lane by lane, for the elements and for the modes."""

from functools import lru_cache

import numpy as np

from ..arrays import Array
from ..fem.operators import operators
from ..fem.space import Quadrature, grid, taylor_hood
from ..fem.split import split_nodes, split_quadrature, split_velocity_at
from ..linalg.shared import SharedMatrix
from ..spectral.bases.series import Series

ERROR_DEGREE = 6  # the square of an error that is cubic on each element


class Norms:
    """The norms at one resolution, of fields as `engines.base.Fields` has them.

    x, y (point, 1) and `weights` are a quadrature rule, for errors against a formula.
    """

    size: int
    x: Array
    y: Array
    weights: Array

    def of_values(self, values: Array) -> Array:
        """∫|f|², for f (..., point, lane) at the rule's points."""
        values = np.ascontiguousarray(np.moveaxis(values, -1, 0))
        return (values**2 * self.weights).reshape(len(values), -1).sum(axis=1)

    def velocity_values(self, u: Array) -> list[Array]:
        """u, ∂u/∂x and ∂u/∂y at the rule's points."""
        raise NotImplementedError

    def pressure_values(self, p: Array) -> Array:
        """p at the rule's points."""
        raise NotImplementedError

    def velocity(self, u: Array, gradient: bool = False) -> Array:
        """‖u‖² or ‖∇u‖²."""
        raise NotImplementedError

    def pressure(self, p: Array, gradient: bool = False) -> Array:
        """‖p‖² or ‖∇p‖²."""
        raise NotImplementedError

    def refined(self, size: int, u: Array, *pressures: Array) -> list[Array]:
        """A velocity and some pressures at the resolution `size`, which is at least as fine."""
        raise NotImplementedError


def _squared(matrix: SharedMatrix, field: Array) -> Array:
    """(lane,): the quadratic form of a matrix."""
    return (field * (matrix @ field)).reshape(-1, field.shape[-1]).sum(axis=0)


@lru_cache(maxsize=16)
def _transfer(cells: int, finer: int) -> tuple[SharedMatrix, SharedMatrix]:
    """The matrices that take a velocity component and a pressure to a finer mesh."""
    space = taylor_hood(cells)
    return (
        SharedMatrix(space.velocity_at(*grid(2 * finer + 1))),
        SharedMatrix(space.pressure_at(*grid(finer + 1))),
    )


class ElementNorms(Norms):
    """The norms of nodal values on the Taylor-Hood elements."""

    def __init__(self, cells: int) -> None:
        self.size = cells
        space, self._ops = taylor_hood(cells), operators(cells)
        self._pressure_mass = SharedMatrix(space.pressure_mass)
        self._pressure_stiffness = SharedMatrix(space.pressure_stiffness)
        rule = self._rule()
        self.x, self.y, self.weights = rule.x[:, None], rule.y[:, None], rule.weights
        self._velocity_at = [SharedMatrix(part) for part in rule.velocity]
        self._pressure_at = SharedMatrix(rule.pressure.value)

    def _rule(self) -> Quadrature:
        return taylor_hood(self.size).quadrature(ERROR_DEGREE)

    def of_values(self, values: Array) -> Array:
        values = values.reshape(-1, *values.shape[-2:])  # a batch always fills the lanes
        return np.einsum("q,cql,cql->l", self.weights, values, values)

    def velocity_values(self, u: Array) -> list[Array]:
        return [at @ u for at in self._velocity_at]

    def pressure_values(self, p: Array) -> Array:
        return self._pressure_at @ p

    def velocity(self, u: Array, gradient: bool = False) -> Array:
        return _squared(self._ops.stiffness if gradient else self._ops.mass, u)

    def pressure(self, p: Array, gradient: bool = False) -> Array:
        return _squared(self._pressure_stiffness if gradient else self._pressure_mass, p)

    def refined(self, size: int, u: Array, *pressures: Array) -> list[Array]:
        if size == self.size:
            return [u, *pressures]
        for_velocity, for_pressure = _transfer(self.size, size)
        return [for_velocity @ u, *(for_pressure @ p for p in pressures)]


@lru_cache(maxsize=16)
def _split_transfer(cells: int, finer: int) -> SharedMatrix:
    """The matrix that interpolates a velocity component of a split mesh on a finer one."""
    x, y = np.append(np.array(grid(2 * finer + 1)), split_nodes(finer), axis=1)
    return SharedMatrix(split_velocity_at(cells, x, y))


class SplitNorms(ElementNorms):
    """The norms of a velocity at all nodes of the split mesh, and of a continuous pressure."""

    def _rule(self) -> Quadrature:
        return split_quadrature(self.size, ERROR_DEGREE)

    def velocity(self, u: Array, gradient: bool = False) -> Array:
        parts = self._velocity_at[1:] if gradient else self._velocity_at[:1]
        return self.of_values(np.array([at @ u for at in parts]))

    def refined(self, size: int, u: Array, *pressures: Array) -> list[Array]:
        if size == self.size:
            return [u, *pressures]
        _, for_pressure = _transfer(self.size, size)
        return [_split_transfer(self.size, size) @ u, *(for_pressure @ p for p in pressures)]


def _by_lane(field: Array) -> Array:
    """The field with its lane axis first."""
    return np.ascontiguousarray(np.moveaxis(field, -1, 0))


class ModeNorms(Norms):
    """The norms of coefficients (j, i, lane). A velocity is given by its stream function."""

    def __init__(self, series: Series, modes: int) -> None:
        self.series, self.size = series, modes
        self._axis, weights = series.rule(series.count(modes) + 2)
        self.x, self.y = (z.reshape(-1, 1) for z in np.meshgrid(self._axis, self._axis))
        self.weights = np.outer(weights, weights).ravel()

    def _norm(self, field: Array, gradient: bool) -> Array:
        parts = (self.series.dx(field), self.series.dy(field)) if gradient else (field,)
        return np.sum([self.series.squared_norm(p).reshape(len(p), -1).sum(1) for p in parts], 0)

    def _values(self, field: Array) -> Array:
        values = self.series.on_grid(field, self._axis, self._axis)
        return np.moveaxis(values.reshape(*field.shape[:-2], -1), 0, -1)

    def velocity_values(self, u: Array) -> list[Array]:
        u = self.series.curl(_by_lane(u))
        return [self._values(part) for part in (u, self.series.dx(u), self.series.dy(u))]

    def pressure_values(self, p: Array) -> Array:
        return self._values(_by_lane(p))

    def velocity(self, u: Array, gradient: bool = False) -> Array:
        return self._norm(self.series.curl(_by_lane(u)), gradient)

    def pressure(self, p: Array, gradient: bool = False) -> Array:
        return self._norm(_by_lane(p), gradient)

    def refined(self, size: int, u: Array, *pressures: Array) -> list[Array]:
        more = (0, self.series.count(size) - len(u))
        return [np.pad(field, [more, more, (0, 0)]) for field in (u, *pressures)]


element_norms = lru_cache(maxsize=16)(ElementNorms)
split_norms = lru_cache(maxsize=16)(SplitNorms)
mode_norms = lru_cache(maxsize=16)(ModeNorms)
