"""Linear maps as the browser applies them, and how they get into film data.

A map takes some square matrices, and each of its results is a `Sum` of products L M Rᵀ.
"""

from typing import Any, NamedTuple

import numpy as np

from ....arrays import Array
from ..film_data import FilmData

# The parities in x and in y, in the order of a state's four classes and of a field's four parts.
CLASSES = list(np.ndindex(2, 2))


class MatrixProduct(NamedTuple):
    """left @ M @ right.T, where M is the map's input of the number `source`. None is 1."""

    source: int
    left: Array | None
    right: Array | None


class Sum(NamedTuple):
    """A `side` × `side` matrix: the sum of some products, times any `weights` entry by entry."""

    side: int
    products: list[MatrixProduct]
    weights: Array | None = None


def with_arrays_in(data: FilmData, value: Any) -> Any:
    """A tree of dicts, lists and named tuples as a header, whose arrays are added to `data`."""
    if isinstance(value, np.ndarray):
        return data.array(value, "int32" if value.dtype.kind == "i" else value.dtype.name)
    if isinstance(value, MatrixProduct | Sum):
        value = value._asdict()
    if isinstance(value, dict):
        return {name: with_arrays_in(data, entry) for name, entry in value.items()}
    if isinstance(value, list | tuple):
        return [with_arrays_in(data, entry) for entry in value]
    return value
