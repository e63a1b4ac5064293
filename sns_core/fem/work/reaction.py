"""The force that holds the wall values of a solved system."""

from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...linalg.lanes import zeros
from ...linalg.shared import SharedMatrix
from ..operators import Operators
from ..system import System


class Reaction:
    """A system's residual at some nodes on the walls. It visits only the cells around them."""

    def __init__(self, ops: Operators, nodes: Array, lanes: int) -> None:
        self._ops = ops
        self._rows = np.append(nodes, nodes + ops.space.nodes)
        # Whole cells, since the kernels tell a cell's two triangles by their place.
        by_cell = ops.space.element_nodes.reshape(-1, 12)
        beside = by_cell[np.isin(by_cell, nodes).any(axis=1)]
        self._tables = ops.tables._replace(element_nodes=beside.reshape(-1, 6))
        self._fluxes = ops.flux.matrix[:, self._rows].toarray().T
        self._linear = lru_cache(8)(self._own_rows)
        self._residual = zeros((ops.unknowns, lanes))

    def _own_rows(self, *coefficients: Any) -> Any:
        """The rows of `Operators.linear` for these nodes, with all others left empty."""
        is_own = np.zeros(self._ops.unknowns)
        is_own[self._rows] = 1
        whole = self._ops.linear(*coefficients).matrix
        return SharedMatrix(sparse.diags_array(is_own) @ whole).rows

    def __call__(self, system: System) -> Array:
        """(component, node, lane): the force, once the system's `start` holds its solution."""
        ops, state = self._ops, system.start
        linear = self._linear(*system.coefficients, *system.spreadings)
        system.residual(state, self._residual, self._tables, linear)
        # The state's pressure is pinned at a vertex, and the equation's has the mean zero.
        of_constant = self._fluxes * (ops.mean @ state[ops.velocities :])
        return (self._residual[self._rows] + of_constant).reshape(2, -1, state.shape[-1])
