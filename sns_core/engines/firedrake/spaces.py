"""Firedrake's mesh and spaces, and the translation between its numbering and that of the grids."""

from functools import cached_property
from typing import Any

import firedrake as fd
import numpy as np

from ...arrays import Array
from ...discretisations.elements import Elements, EqualOrder, ScottVogelius
from ...fem.space import grid, taylor_hood

# Nodes lie at halves, thirds and fifths of a cell, so at whole multiples of its width over this.
FINEST_DIVISION = 30


class UflSpaces:
    """The spaces of some elements. A "point" is one of ours, and a "node" is one of Firedrake's.

    Attributes
    ----------
    V, Q, W
        The spaces of the velocity, of the pressure, and of both.
    stored_space, noise_space
        The spaces that have the points at which a velocity is stored, and those of the noise.
    split : bool
        Whether each triangle is split in three, for Scott-Vogelius elements.
    equal_order : bool
        Whether the velocity is linear, as the pressure is.
    """

    def __init__(self, elements: Elements) -> None:
        self.cells, self.periodic = elements.cells, elements.series.periodic
        self.split = isinstance(elements, ScottVogelius)
        self.equal_order = isinstance(elements, EqualOrder)
        self._build_spaces(elements.noise_degree)
        self._points = elements.nodes()
        noise_points = np.array(grid(elements.noise_degree * self.cells + 1))
        self._point_of_node = {
            self.V: self._points_of_nodes(self.V, self._points),
            self.stored_space: self._points_of_nodes(self.stored_space, self._points),
            self.noise_space: self._points_of_nodes(self.noise_space, noise_points),
        }

    def _build_spaces(self, noise_degree: int) -> None:
        square = fd.PeriodicUnitSquareMesh if self.periodic else fd.UnitSquareMesh
        self.mesh = mesh = square(self.cells, self.cells, comm=fd.COMM_SELF)
        if self.split:
            self.stored_space = fd.VectorFunctionSpace(mesh, "CG", 2, variant="alfeld")
            self.Q = fd.FunctionSpace(mesh, "DG", 1, variant="alfeld")
            self.noise_space = fd.VectorFunctionSpace(
                mesh, "CG", noise_degree, variant="equispaced"
            )
            self.dx = fd.dx(degree=7)
        else:
            self.stored_space = self.noise_space = fd.VectorFunctionSpace(mesh, "CG", 2)
            self.Q = fd.FunctionSpace(mesh, "CG", 1)
            self.dx = fd.dx(degree=5)
        self.V = fd.VectorFunctionSpace(mesh, "CG", 1) if self.equal_order else self.stored_space
        self.W = self.V * self.Q

    @cached_property
    def pointwise_space(self) -> Any:
        """The space of a vector field that NumPy computes, such as a forcing."""
        if self.split:
            return fd.VectorFunctionSpace(self.mesh, "DG", 3, variant="alfeld")
        element = fd.FiniteElement("Quadrature", "triangle", degree=5, quad_scheme="default")
        return fd.VectorFunctionSpace(self.mesh, element)

    def places(self, space: Any) -> Array:
        """(2, node): x and y of the nodes of a space of vectors."""
        places = fd.Function(space).interpolate(fd.SpatialCoordinate(self.mesh))
        return np.array(places.dat.data_ro.T)

    def _positions(self, wanted: Array, among: Array) -> Array:
        """For each of some places (2, place), the first position that it has `among` others."""

        def whole_numbers(places: Array) -> list[tuple[int, int]]:  # which compare exactly
            count = FINEST_DIVISION * self.cells
            whole = np.rint(places * count).astype(int)
            x, y = (whole % count if self.periodic else whole).tolist()
            return list(zip(x, y, strict=True))

        first: dict[tuple[int, int], int] = {}
        for position, place in enumerate(whole_numbers(among)):
            first.setdefault(place, position)
        return np.array([first[place] for place in whole_numbers(wanted)])

    def _points_of_nodes(self, space: Any, points: Array) -> Array:
        return self._positions(self.places(space), points)

    @cached_property
    def node_of_vertex(self) -> Array:
        """For each vertex of the grid, its node in a space of continuous linear functions."""
        linear = fd.VectorFunctionSpace(self.mesh, "CG", 1)
        return self._positions(np.array(grid(self.cells + 1)), self.places(linear))

    @cached_property
    def _node_of_point(self) -> Array:
        return self._positions(self._points, self.places(self.V))

    @cached_property
    def _from_vertices(self) -> Any:
        """The matrix (point, vertex) that evaluates a linear function."""
        return taylor_hood(self.cells).pressure_at(*self._points)

    def fill(self, function: Any, values: Array) -> None:
        """Give a velocity or a noise these values (component, point)."""
        points = self._point_of_node[function.function_space()]
        function.dat.data_wo[:] = values.reshape(2, -1).T[points]

    def stored_values(self, velocity: Any) -> Array:
        """(component, point): a velocity's values where results store it."""
        if self.equal_order:
            return np.transpose(self._from_vertices @ velocity.dat.data_ro[self.node_of_vertex])
        return np.transpose(velocity.dat.data_ro[self._node_of_point])

    @cached_property
    def _pressure_areas(self) -> Array:
        return np.array(fd.assemble(fd.TestFunction(self.Q) * self.dx).dat.data_ro)

    def mean(self, pressure: Any) -> float:
        """The mean of a function in Q."""
        return float(self._pressure_areas @ pressure.dat.data_ro)
