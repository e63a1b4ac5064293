"""The value of a form at a known velocity, on the whole mesh or on some of its cells."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..linalg.lanes import lanes_of, zeros
from ..linalg.shared import SharedMatrix
from . import kernels
from .forms import Affine, Form
from .operators import Operators
from .spreading import Spreading


class Patch:
    """The cells around some nodes, which is all that a test function on those nodes sees.

    With `nodes` None, it is the whole mesh. A *local* array has only the nodes of those cells.
    """

    def __init__(self, ops: Operators, nodes: Array | None = None) -> None:
        self.ops = ops
        self.tables, self.mass, self.stiffness = ops.tables, ops.mass, ops.stiffness
        self.gradient = ops.gradient
        self._kept: Any = slice(None)  # the local nodes
        self._tested: Any = slice(None)  # the places of `nodes` among them
        if nodes is not None:
            # Whole cells, since the kernels tell a cell's two triangles by their place.
            by_cell = ops.space.element_nodes.reshape(-1, 12)
            own = by_cell[np.isin(by_cell, nodes).any(axis=1)]
            self._kept = kept = np.unique(own)
            self._tested = np.searchsorted(kept, nodes)
            renumbered = np.searchsorted(kept, own).reshape(-1, 6).astype(by_cell.dtype)
            self.tables = ops.tables._replace(element_nodes=renumbered, nodes=len(kept))
            self.mass = SharedMatrix(ops.mass.matrix[kept][:, kept])
            self.stiffness = SharedMatrix(ops.stiffness.matrix[kept][:, kept])
            both_components = np.append(kept, kept + ops.space.nodes)
            self.gradient = SharedMatrix(ops.gradient.matrix[both_components])

    def local(self, field: Array) -> Array:
        """A field (component, node, lane) at the local nodes."""
        return np.ascontiguousarray(field[:, self._kept], float)

    def load(self, form: Form, unknown: Array) -> Array:
        """(component, node, lane): a form at this velocity, tested with each of the `nodes`."""
        load = _Load(self, unknown)
        for name, coefficient, operands in form.terms:
            getattr(load, f"add_{name}")(coefficient, *operands)
        return load.values[:, self._tested]


class _Load:
    """The sum of some terms on a patch. It has a method for each name of a term in `forms`."""

    def __init__(self, patch: Patch, unknown: Array) -> None:
        self._patch, self._unknown = patch, unknown
        self._x = patch.local(unknown)
        self._lanes = lanes_of(unknown)
        self.values = zeros(self._x.shape)

    def _local(self, u: Affine) -> Array:
        known = None if u.known is None else self._patch.local(u.known)
        return Affine(u.weight, known).at(self._x)

    def _known(self, field: Array, coefficient: float = 1.0) -> kernels.Field:
        """A multiple of a local field, as the kernels take it."""
        return 0.0, field if coefficient == 1 else coefficient * field

    def _add_product(self, matrix: SharedMatrix, field: Array) -> None:
        for component in range(2):
            matrix.add_product(field[component], self.values[component])

    def _add_force(self, kind: int, g: Array, w: Affine) -> None:
        tables, field = self._patch.tables, self._known(self._local(w))
        kernels.add_force(tables, self._x, kind, g, field, self.values, self._lanes)

    def add_mass(self, coefficient: float | Array, u: Affine) -> None:
        self._add_product(self._patch.mass, coefficient * self._local(u))

    def add_scaled_mass(self, coefficient: float, factor: Array, u: Affine) -> None:
        self.add_mass(coefficient * factor, u)

    def add_viscous(self, coefficient: float, u: Affine) -> None:
        self._add_product(self._patch.stiffness, coefficient * self._local(u))

    def add_advection(self, coefficient: float, w: Affine, z: Affine) -> None:
        fields = self._known(self._local(w), coefficient), self._known(self._local(z))
        kernels.add_advection(self._patch.tables, self._x, *fields, self.values, self._lanes)

    def add_magnitude(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(kernels.MAGNITUDE, coefficient * self._patch.local(g), w)

    def add_stretching(self, coefficient: float, g: Array, w: Affine) -> None:
        self._add_force(kernels.STRETCHING, coefficient * self._patch.local(g), w)

    def add_gradient(self, coefficient: float, p: Array) -> None:
        self._patch.gradient.add_product(coefficient * p, self.values.reshape(-1, p.shape[-1]))

    def add_source(self, coefficient: float, values: Array) -> None:
        values = np.broadcast_to(values, (*values.shape[:2], len(self._lanes)))
        self.values += coefficient * self._patch.local(self._patch.ops.source @ values)

    def add_pointwise(self, coefficient: float, force: Callable[[Array], Array], w: Affine) -> None:
        self.add_source(coefficient, force(self._patch.ops.at_points @ w.at(self._unknown)))

    def add_spreading(self, coefficient: float, along: Spreading, u: Affine) -> None:
        spread = np.array([along.matrix @ component for component in u.at(self._unknown)])
        self.values += coefficient * self._patch.local(spread)
