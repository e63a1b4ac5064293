"""Diffusion along some fields g, which is the same in every step and every lane."""

from typing import Any

import numpy as np
from scipy import sparse

from .space import Space


class Spreading:
    """Σ((g·∇)u, (g·∇)v) for one component, from the fields as a matrix (component · node, mode).

    Attributes
    ----------
    elements : (element, 36)
        The 6 × 6 matrix of each element.
    matrix : sparse (node, node)
        The sum of the element matrices.
    """

    def __init__(self, space: Space, fields: Any) -> None:
        basis, _ = space.bases()
        value = space.rule.velocity.value
        g = value @ fields[: space.nodes], value @ fields[space.nodes :]
        # (2, 2, element, point): Σ g ⊗ g over the modes
        tensor = np.reshape([[(a * b).sum(axis=1) for b in g] for a in g], (2, 2, *basis.dx.shape))
        slopes = np.array([shape.grad for (shape,) in basis.basis])
        self.elements = np.einsum(
            "abeq,iaeq,jbeq->eij", tensor * basis.dx, slopes, slopes, optimize=True
        ).reshape(-1, 36)
        nodes = space.element_nodes
        places = np.repeat(nodes, 6, axis=1).ravel(), np.tile(nodes, 6).ravel()
        self.matrix = sparse.csr_array((self.elements.ravel(), places), (space.nodes,) * 2)
