"""What depends on the mesh alone: matrices ready for lanes, orderings and constant factors."""

from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ..arrays import Array
from ..linalg.dissection import EliminationPlan, dissect, elimination_order
from ..linalg.lanes import zeros
from ..linalg.shared import SharedLU, SharedMatrix
from .kernels import tabulate
from .space import taylor_hood
from .spreading import Spreading

# The unknowns of one element: a component alone, both components, or those and the pressure.
SCALAR, VECTOR, MIXED = 6, 12, 15


class Operators:
    """The matrices and orderings of one mesh. They are shared by all threads, and never changed.

    A *state* is an array (unknown, lane): both velocity components, then the pressure.

    Attributes
    ----------
    velocities, unknowns : int
        The rows of a state that hold the velocity, and all its rows.
    mean, flux : SharedMatrix
        Each has one row: a pressure's mean, and a state's net flux through the walls.
    pinned : int
        The vertex at which the pressure is held, to fix its constant.
    inner_node : int
        Some node that is not on a wall.
    originals : (unknown,)
        The unknown that each one repeats on the torus, or else itself.
    copies : int array
        The unknowns that repeat another.
    free : (unknown,) bool
        The unknowns that are solved for: not on a wall, pinned, or a copy.
    zero : function of the number of lanes
        A velocity of zeros.
    plan, linear, linear_lu : functions
        The methods of these names with an underscore, with their results kept.
    """

    def __init__(self, cells: int, periodic: bool) -> None:
        self.space = space = taylor_hood(cells, periodic)
        self.velocities = 2 * space.nodes
        self.unknowns = self.velocities + space.vertices
        self.tables, self.tables32 = tabulate(space, np.float64), tabulate(space, np.float32)

        self.mass, self.stiffness = SharedMatrix(space.mass), SharedMatrix(space.stiffness)
        self.divergence = SharedMatrix(space.divergence)
        self.gradient = SharedMatrix(-space.divergence.T)
        self.mean = SharedMatrix(space.vertex_areas[None])
        self.flux = SharedMatrix(np.append(space.divergence.sum(0), np.zeros(space.vertices))[None])

        # The centre vertex is eliminated last, so pinning it leaves no tiny pivot on the way.
        self.pinned = (cells // 2) * (cells + 2)
        self.inner_node = space.side + 1
        self.originals = self._unknowns_at(space.node_originals, space.vertex_originals)
        self.copies = np.flatnonzero(self.originals != np.arange(self.unknowns))
        self.free = np.concatenate(
            [~space.on_wall, ~space.on_wall, np.arange(space.vertices) != self.pinned]
        )
        self.free[self.copies] = False

        self.zero = lru_cache(lambda lanes: zeros((2, space.nodes, lanes)))
        self.plan = lru_cache(self._plan)
        self.linear = lru_cache(32)(self._linear)
        self.linear_lu = lru_cache(32)(self._linear_lu)

    def _unknowns_at(self, nodes: Array, vertices: Array) -> Array:
        """The rows of a state for u and v at `nodes` and p at `vertices`, along the last axis."""
        return np.hstack([nodes, nodes + self.space.nodes, vertices + self.velocities])

    def _plan(self, size: int) -> EliminationPlan:
        """The order of elimination for a system of this size: SCALAR, VECTOR or MIXED."""
        space = self.space
        own = self._unknowns_at(space.element_nodes, space.element_vertices)[:, :size]
        return dissect(np.where(self.free[own], own, -1).reshape(space.cells, -1, 2, size))

    def _linear(
        self, mass: float, viscous: float, size: int, *spreadings: tuple[float, Spreading]
    ) -> SharedMatrix:
        """The matrix on states of mass (u, v) + viscous (∇u, ∇v) and some weighted spreadings.

        If the size is MIXED, it has − (π, div v) − (div u, q) too.
        """
        block = mass * self.space.mass + viscous * self.space.stiffness
        for weight, along in spreadings:
            block = block + weight * along.matrix
        b = -self.space.divergence
        if size != MIXED:
            b = sparse.csr_array(b.shape)
        return SharedMatrix(sparse.block_array([[sparse.block_diag([block] * 2), b.T], [b, None]]))

    def _linear_lu(
        self, mass: float, viscous: float, size: int, *spreadings: tuple[float, Spreading]
    ) -> SharedLU:
        """The factors of the matrix that `linear` gives for these arguments."""
        order = elimination_order(self.plan(size))
        if size == SCALAR:  # that plan has only the first component
            order = np.concatenate([order, order + self.space.nodes])
        return SharedLU(self.linear(mass, viscous, size, *spreadings).matrix, order)

    @cached_property
    def at_points(self) -> SharedMatrix:
        """From a velocity's nodal values to its values at the quadrature points."""
        return SharedMatrix(self.space.rule.velocity.value)

    @cached_property
    def slopes_at_points(self) -> list[SharedMatrix]:
        """From a velocity's nodal values to its ∂/∂x, and to its ∂/∂y, at the quadrature points."""
        return [SharedMatrix(slope) for slope in self.space.rule.velocity[1:]]

    @cached_property
    def curls(self) -> SharedMatrix:
        """(curl u, curl v), for velocities that are flattened over their components."""
        _, dx, dy = self.space.rule.velocity
        curl = sparse.hstack([-dy, dx], "csr")
        return SharedMatrix(self.space.rule.integral(curl, curl))

    @cached_property
    def source(self) -> SharedMatrix:
        """From f at the quadrature points to (f, v)."""
        rule = self.space.rule
        return SharedMatrix(rule.velocity.value.T * rule.weights)

    @cached_property
    def against_gradients(self) -> SharedMatrix:
        """From f at the quadrature points, flattened over components, to (f, ∇q)."""
        rule = self.space.rule
        return SharedMatrix(sparse.hstack([d.T * rule.weights for d in rule.pressure[1:]]))

    @cached_property
    def poisson_lu(self) -> SharedLU:
        """The factors of (∇p, ∇q), with one vertex pinned."""
        own = np.where(self.space.element_vertices == self.pinned, -1, self.space.element_vertices)
        order = elimination_order(dissect(own.reshape(self.space.cells, -1, 2, 3)))
        return SharedLU(self.space.pressure_stiffness, order)

    def velocity(self, state: Array) -> Array:
        """A state's velocity (component, node, lane), as a view."""
        return state[: self.velocities].reshape(2, self.space.nodes, -1)


_operators = lru_cache(maxsize=8)(Operators)


def operators(cells: int, periodic: bool = False) -> Operators:
    """The operators of the mesh with this many cells a side."""
    return _operators(cells, periodic)
