"""The quadratic field that is nearest to a given one, however fine that is."""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import cg

from ..arrays import Array
from ..fem.space import taylor_hood
from ..spectral.bases.legendre import legendre


@lru_cache(maxsize=2)
def _least_squares(cells: int, pieces: int) -> tuple[Array, Array, Any, Any]:
    """x and y of a fine rule, the matrix from values there to moments, and its mass matrix."""
    axis, weights = legendre.gauss(3, cells * math.ceil(pieces / cells))
    x, y = (z.ravel() for z in np.meshgrid(axis, axis))
    at_points = taylor_hood(cells).velocity_at(x, y)
    moments = sparse.csr_array(at_points.T * np.outer(weights, weights).ravel())
    return x, y, moments, moments @ at_points


def nearest_nodal_values(cells: int, field: Callable[[Array, Array], Array], pieces: int) -> Array:
    """(component, node): a field's L² projection on the quadratic elements, free on the walls."""
    x, y, moments, mass = _least_squares(cells, pieces)
    scaling = sparse.diags_array(1 / mass.diagonal())
    return np.array([cg(mass, moments @ part, rtol=1e-10, M=scaling)[0] for part in field(x, y)])
