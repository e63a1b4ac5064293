"""Calls a user's NumPy function of the square, and says what is wrong with what it gives."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .arrays import Array


def components(
    name: str, function: Callable[..., Any], x: Array, y: Array, counts: tuple[int, ...] = (2,)
) -> Array:
    """(component, *x.shape): a user's function at some points.

    `name` stands for the function in an error, and `counts` are the numbers of components allowed.
    """
    try:
        with np.errstate(all="ignore"):
            result = function(x.copy(), y.copy())
    except Exception as error:
        raise ValueError(
            f"{name} raised {error!r}. It gets whole arrays x and y: use NumPy's functions, "
            "and np.where in place of if"
        ) from error
    try:
        parts = [np.asarray(part) for part in result]
        if len(parts) not in counts or any(p.shape not in ((), x.shape) for p in parts):
            raise ValueError(f"it gave {len(parts)} of shape {parts[0].shape if parts else ()}")
        values = np.stack([np.broadcast_to(p, x.shape) for p in parts]).astype(
            float, casting="same_kind"
        )
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must return two arrays (u, v), each shaped like x or a number ({error})"
        ) from None
    finite = np.isfinite(values).all(axis=0)
    if not finite.all():
        where = f"({x[~finite][0]:.3g}, {y[~finite][0]:.3g})"
        raise ValueError(
            f"{name} gives NaN or infinity at {where}: keep it finite on the unit square"
        )
    return values
