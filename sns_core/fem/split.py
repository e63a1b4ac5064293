"""The mesh of the Scott-Vogelius elements, on which each triangle is split at its barycentre.

A velocity on it has the nodes of the usual grid, and after them four more for each triangle: the
points halfway from each vertex to the barycentre, and the barycentre.
"""

from typing import Any

import numpy as np

from ..arrays import Array
from .space import sparse_rows, taylor_hood


def split_nodes(cells: int) -> Array:
    """x and y of the further nodes."""
    space = taylor_hood(cells)
    corners = np.rint(np.array([space.x, space.y])[:, space.element_nodes[:, :3]] * cells)
    thrice = corners.sum(axis=2, keepdims=True)
    return np.append(3 * corners + thrice, 2 * thrice, axis=2).reshape(2, -1) / (6 * cells)


def split_velocity_at(cells: int, x: Array, y: Array) -> Any:
    """The sparse matrix (point, node) that evaluates a component of such a velocity."""
    space = taylor_hood(cells)
    element, (s, t) = space.locate(x, y)
    shares, point = np.array([1 - s - t, s, t]), np.arange(len(s))
    # The point is in the third that lies opposite to the vertex of which it has the least.
    far = shares.argmin(axis=0)
    i, j, least = (far + 1) % 3, (far + 2) % 3, shares[far, point]
    a, b, c = shares[i, point] - least, shares[j, point] - least, 3 * least
    values = [a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * a * c, 4 * b * c]
    own, inner = space.element_nodes[element].T, space.nodes + 4 * element
    columns = [own[i, point], own[j, point], inner + 3, own[3 + i, point], inner + i, inner + j]
    return sparse_rows(np.transpose(values), np.transpose(columns), space.nodes + 8 * cells**2)
