"""A pattern's fields g at the nodes of the native engine."""

from functools import cached_property
from typing import Any

from ..arrays import Array
from ..fem.operators import Operators
from ..fem.spreading import Spreading
from ..linalg.shared import SharedMatrix
from .base import Kick


class NodalPattern:
    """Mixes the fields, which it gets as a sparse matrix (component · node, motion)."""

    def __init__(self, ops: Operators, fields: Any) -> None:
        self._ops = ops
        self._fields = fields
        self._matrix = SharedMatrix(fields)

    def kick(self, increments: Array) -> Kick:
        """The noise of a step with these Δβ (motion, lane)."""
        return Kick(self._ops.velocity(self._matrix @ increments), increments, self._ops)

    @cached_property
    def spreading(self) -> Spreading:
        """The diffusion along the fields, Σ((g·∇)u, (g·∇)v)."""
        return Spreading(self._ops.space, self._fields)
