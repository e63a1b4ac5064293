"""The mesh of the Scott-Vogelius elements, on which each triangle is split at its barycentre.

A velocity on it has the nodes of the usual grid, and after them four more for each triangle: the
points halfway from each vertex to the barycentre, and the barycentre.
"""

from typing import Any

import numpy as np
import skfem

from ..arrays import Array
from .space import Quadrature, Samples, samples_of, sparse_rows, taylor_hood


def split_nodes(cells: int) -> Array:
    """(2, node): x and y of the nodes that the split adds to the usual grid."""
    space = taylor_hood(cells)
    # (2, element, corner), in whole cells, so that only the last division rounds
    corners = np.rint(np.array([space.x, space.y])[:, space.element_nodes[:, :3]] * cells)
    corner_sum = corners.sum(axis=2, keepdims=True)
    in_sixths = np.append(3 * corners + corner_sum, 2 * corner_sum, axis=2)
    return in_sixths.reshape(2, -1) / (6 * cells)


def split_quadrature(cells: int, degree: int) -> Quadrature:
    """The rule that is exact for this degree on each third. Its pressures are continuous."""
    space = taylor_hood(cells)
    places = np.append(np.array([space.x, space.y]), split_nodes(cells), axis=1)
    corners = space.element_nodes[:, :3]
    centres = space.nodes + 4 * np.arange(len(corners)) + 3
    thirds = np.hstack([[corners[:, k], corners[:, (k + 1) % 3], centres] for k in range(3)])
    vertices, triangles = np.unique(thirds, return_inverse=True)
    mesh = skfem.MeshTri(np.ascontiguousarray(places[:, vertices]), triangles.reshape(3, -1))
    basis = skfem.Basis(mesh, skfem.ElementTriP2(), intorder=degree)

    # scikit-fem numbers the nodes in its own way. They lie at whole sixths of a cell.
    node_at = np.zeros((6 * cells + 1, 6 * cells + 1), int)
    node_at[*np.rint(6 * cells * places).astype(int)] = np.arange(places.shape[1])
    nodes = node_at[*np.rint(6 * cells * basis.doflocs).astype(int)]
    velocity = samples_of(basis, nodes[basis.element_dofs.T], places.shape[1])
    x, y = np.asarray(basis.global_coordinates()).reshape(2, -1)
    at_nodes = space.pressure_at(*places)  # a linear function is one of the quadratic ones
    pressure = Samples(*(part @ at_nodes for part in velocity))
    return Quadrature(x, y, basis.dx.ravel(), velocity, pressure)


def split_velocity_at(cells: int, x: Array, y: Array) -> Any:
    """The sparse matrix (point, node) that evaluates a velocity component on the split mesh."""
    space = taylor_hood(cells)
    element, (s, t) = space.locate(x, y)
    barycentric = np.array([1 - s - t, s, t])
    point = np.arange(len(s))

    # A point is in the third that lies opposite to the vertex with its least coordinate. That
    # third has the vertices i and j and the barycentre, and in it the point is at (a, b, c).
    far = barycentric.argmin(axis=0)
    i, j = (far + 1) % 3, (far + 2) % 3
    least = barycentric[far, point]
    a, b, c = barycentric[i, point] - least, barycentric[j, point] - least, 3 * least
    values = [a * (2 * a - 1), b * (2 * b - 1), c * (2 * c - 1), 4 * a * b, 4 * a * c, 4 * b * c]

    own = space.element_nodes[element].T
    added = space.nodes + 4 * element  # the first of the element's four further nodes
    columns = [own[i, point], own[j, point], added + 3, own[3 + i, point], added + i, added + j]
    return sparse_rows(np.transpose(values), np.transpose(columns), space.nodes + 8 * cells**2)
