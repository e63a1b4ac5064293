"""The Taylor-Hood space on the unit square, with its nodes numbered as regular grids.

A velocity is an array (component, node, ...) over the (2·cells + 1)² grid of P2 nodes, and a
pressure (vertex, ...) over the (cells + 1)² vertices. Both grids run along x first. On the torus
no element has a node of the last row or column: those only repeat the first.
"""

from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
import skfem
from scipy import sparse

from ..arrays import Array

STEP_DEGREE = 5  # of the polynomials that the time steps' quadrature integrates exactly


class Samples(NamedTuple):
    """Sparse matrices that take nodal values to a function's values at some points."""

    value: Any
    dx: Any
    dy: Any


class Quadrature(NamedTuple):
    """A rule over the whole square, element after element, and both bases at its points."""

    x: Array
    y: Array
    weights: Array
    velocity: Samples
    pressure: Samples

    def integral(self, test: Any, trial: Any) -> Any:
        """The matrix of ∫ test · trial, for two matrices of `Samples`."""
        matrix = sparse.csr_array(test.T @ sparse.diags_array(self.weights) @ trial)
        matrix.data[abs(matrix.data) < 1e-13 * abs(matrix.data).max()] = 0  # only rounding
        matrix.eliminate_zeros()
        return matrix


def grid(count: int) -> tuple[Array, Array]:
    """x and y of a regular count × count grid on the square, flattened."""
    y, x = np.divmod(np.arange(count**2), count)
    return x / (count - 1), y / (count - 1)


def originals(count: int, periodic: bool) -> Array:
    """For each point of a count × count grid, the point that it repeats on the torus, or itself."""
    along = np.arange(count)
    if periodic:
        along[-1] = 0
    return (along[:, None] * count + along).ravel()


class Space:
    """P2 velocity and P1 pressure on `cells` × `cells` squares, cut from upper left to lower right.

    Element 2c is the lower triangle of cell c, and 2c + 1 the upper one.

    Attributes
    ----------
    side, nodes, vertices : int
        The nodes along one side, and the nodes and the vertices of the whole square.
    x, y, on_wall : (node,)
    wall : int array
        The nodes on the walls. The torus has none.
    node_originals, vertex_originals : (node,) and (vertex,)
        See `originals`.
    element_nodes, element_vertices : (element, 6) and (element, 3)
        In scikit-fem's order: the corners, and then the midpoints of the edges.
    """

    def __init__(self, cells: int, periodic: bool = False) -> None:
        self.cells, self.periodic = cells, periodic
        self.side = 2 * cells + 1
        self.nodes, self.vertices = self.side**2, (cells + 1) ** 2
        self.x, self.y = grid(self.side)
        on_edge = (self.x % 1 == 0) | (self.y % 1 == 0)
        self.on_wall = np.zeros_like(on_edge) if periodic else on_edge
        self.wall = np.flatnonzero(self.on_wall)
        self.node_originals = originals(self.side, periodic)
        self.vertex_originals = originals(cells + 1, periodic)

        lower_left = np.arange(self.vertices).reshape(cells + 1, -1)[:-1, :-1].ravel()
        offsets = np.array([[0, 1, cells + 1], [1, cells + 1, cells + 2]])
        corners = (lower_left[:, None, None] + offsets).reshape(-1, 3)
        self.element_vertices = self.vertex_originals[corners]
        self._mesh = skfem.MeshTri(np.array(grid(cells + 1)), np.ascontiguousarray(corners.T))

        # scikit-fem numbers the nodes in its own way. Their positions give the grid's numbers.
        dofs = skfem.Basis(self._mesh, skfem.ElementTriP2(), intorder=1)
        column, row = np.rint(dofs.doflocs * 2 * cells).astype(int)
        numbers = self.node_originals[row * self.side + column]
        self.element_nodes = np.ascontiguousarray(numbers[dofs.element_dofs.T])

    def bases(self, degree: int = STEP_DEGREE) -> tuple[Any, Any]:
        """scikit-fem's velocity and pressure bases, with a rule of this degree."""
        velocity = skfem.Basis(self._mesh, skfem.ElementTriP2(), intorder=degree)
        return velocity, velocity.with_element(skfem.ElementTriP1())

    def quadrature(self, degree: int) -> Quadrature:
        """The rule that is exact for polynomials of this degree on each element."""
        velocity, pressure = self.bases(degree)
        x, y = np.asarray(velocity.global_coordinates()).reshape(2, -1)
        return Quadrature(
            x,
            y,
            velocity.dx.ravel(),
            samples_of(velocity, self.element_nodes, self.nodes),
            samples_of(pressure, self.element_vertices, self.vertices),
        )

    @cached_property
    def rule(self) -> Quadrature:
        """The 7-point rule of the time steps."""
        return self.quadrature(STEP_DEGREE)

    @cached_property
    def mass(self) -> Any:
        """(u, v) for one component."""
        return self.rule.integral(self.rule.velocity.value, self.rule.velocity.value)

    @cached_property
    def stiffness(self) -> Any:
        """(∇u, ∇v) for one component."""
        return sum(self.rule.integral(part, part) for part in self.rule.velocity[1:])

    @cached_property
    def divergence(self) -> Any:
        """(div u, q), shaped (vertex, component · node)."""
        q = self.rule.pressure.value
        return sparse.hstack([self.rule.integral(q, d) for d in self.rule.velocity[1:]], "csr")

    @cached_property
    def pressure_mass(self) -> Any:
        """(p, q)."""
        return self.rule.integral(self.rule.pressure.value, self.rule.pressure.value)

    @cached_property
    def pressure_stiffness(self) -> Any:
        """(∇p, ∇q)."""
        return sum(self.rule.integral(part, part) for part in self.rule.pressure[1:])

    @cached_property
    def vertex_areas(self) -> Array:
        """(1, q): its dot product with a pressure is the mean."""
        return self.rule.pressure.value.T @ self.rule.weights

    def velocity_at(self, x: Array, y: Array) -> Any:
        """The sparse matrix (point, node) that evaluates a velocity component at these points."""
        return self._evaluation(skfem.ElementTriP2(), self.element_nodes, self.nodes, x, y)

    def pressure_at(self, x: Array, y: Array) -> Any:
        """The sparse matrix (point, vertex) that evaluates a pressure at these points."""
        return self._evaluation(skfem.ElementTriP1(), self.element_vertices, self.vertices, x, y)

    def locate(self, x: Array, y: Array) -> tuple[Array, Array]:
        """Each point's element, and its place (2, point) on the reference triangle."""
        scaled = np.array([np.ravel(x), np.ravel(y)]) * self.cells
        column, row = np.clip(scaled.astype(int), 0, self.cells - 1)
        s, t = scaled - [column, row]
        upper = s + t > 1
        # The upper triangle's vertices are (1, 0), (0, 1) and (1, 1), in this order.
        return 2 * (row * self.cells + column) + upper, np.where(upper, [1 - s, s + t - 1], [s, t])

    def _evaluation(self, element: Any, unknowns: Array, width: int, x: Array, y: Array) -> Any:
        """The sparse matrix (point, width) that evaluates a function of a scikit-fem element."""
        numbers, reference = self.locate(x, y)
        values = np.array([element.lbasis(reference, i)[0] for i in range(unknowns.shape[1])])
        return sparse_rows(values.T, unknowns[numbers], width)


def sparse_rows(values: Array, columns: Array, width: int) -> Any:
    """A sparse matrix of `width` columns, from the `values` and `columns` (row, entry)."""
    starts = np.arange(len(columns) + 1) * columns.shape[1]
    return sparse.csr_array((values.flatten(), columns.flatten(), starts), (len(columns), width))


def samples_of(basis: Any, unknowns: Array, width: int) -> Samples:
    """A scikit-fem basis at its rule's points. `unknowns` (element, function) gives the columns."""
    shapes = np.array([[np.asarray(shape), *shape.grad] for (shape,) in basis.basis])
    columns = np.repeat(unknowns, basis.dx.shape[1], axis=0)
    return Samples(*(sparse_rows(part, columns, width) for part in shapes.transpose(1, 2, 3, 0)))


_spaces = lru_cache(maxsize=8)(Space)


def taylor_hood(cells: int, periodic: bool = False) -> Space:
    """The space with this many cells a side, shared by all who ask."""
    return _spaces(cells, periodic)
