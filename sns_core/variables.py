"""Descriptions of a result's variables and coordinates, before they have any values."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array


class Variable(NamedTuple):
    """An array that is stored for each path."""

    long_name: str
    sizes: dict[str, int]  # the dimensions after "sample"
    dtype: Any = np.float64

    def blank(self, paths: int) -> Array:
        """An array for so many paths, filled with what stands for "not computed"."""
        fill = np.nan if np.issubdtype(self.dtype, np.floating) else 0
        return np.full((paths, *self.sizes.values()), fill, self.dtype)

    @property
    def nbytes(self) -> float:
        """The size of one path."""
        count = np.prod(list(self.sizes.values()), dtype=float)
        return float(count * np.dtype(self.dtype).itemsize)


class Coordinate(NamedTuple):
    """The labels along one dimension."""

    dim: str
    values: Any
    long_name: str
