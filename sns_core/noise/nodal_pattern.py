"""A noise's fields g on the elements."""

from functools import cached_property
from typing import Any

from ..arrays import Array
from ..fem.operators import Operators
from ..fem.spreading import Spreading
from ..linalg.shared import SharedMatrix
from .base import Kick


class NodalPattern:
    """From their values, as a sparse matrix (component · node, mode)."""

    def __init__(self, ops: Operators, fields: Any) -> None:
        self._ops, self._fields, self._matrix = ops, fields, SharedMatrix(fields)

    def kick(self, increments: Array) -> Kick:
        """The noise of a step with these Δβ (mode, lane)."""
        return Kick(self._ops.velocity(self._matrix @ increments), increments, self._ops)

    @cached_property
    def spreading(self) -> Spreading:
        """Diffusion along them."""
        return Spreading(self._ops.space, self._fields)
