"""Descriptions of a result's variables and coordinates, before they have any values."""

from typing import Any, NamedTuple

import numpy as np

from .arrays import Array

LARGE_PATH_BYTES = 4e6  # of one variable. The coefficients of 128 modes at 65 snapshots have more


def paths_at_once(path_bytes: float) -> int:
    """The paths that are read together, if the largest variable of each has so many bytes."""
    return 16 if path_bytes <= LARGE_PATH_BYTES else 1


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
