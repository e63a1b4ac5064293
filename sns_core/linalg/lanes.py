"""How many lanes this processor has, and arrays to fill them.

A *lane* is one place in a SIMD vector. An instruction works on all lanes of a vector at once.
"""

import math
import os
from functools import cache

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Array
from .numba_internals import compilation_target

# Only the length of this tuple counts. It is part of the type, and so a constant in a kernel.
Lanes = tuple[int, ...]
_CACHE_LINE = 64  # bytes


def _target() -> tuple[str, list[str]]:
    """The triple and features that Numba compiles for. Under emulation they are not the host's."""
    triple, _, features = compilation_target()
    return triple, features.split(",")


@cache
def lane_count() -> int:
    """The float32 numbers in one vector register, or `SNS_LANES` where that is set."""
    chosen = os.environ.get("SNS_LANES", "").strip()
    if chosen:
        if chosen not in ("4", "8", "16"):
            raise ValueError(f"SNS_LANES={chosen!r} is not a lane count: use 4, 8 or 16")
        return int(chosen)
    _, features = _target()
    if "+avx512f" in features:
        return 16
    if "+avx" in features:
        return 8
    return 4


@cache
def has_float16() -> bool:
    """Whether the processor converts float16 to float32 and back. Numba cannot do so without."""
    triple, features = _target()
    return {"+f16c", "+avx"} <= set(features) or triple.startswith(("arm64", "aarch64"))


def register_width(dtype: DTypeLike, lanes: int) -> int:
    """The numbers of this type in a register of so many float32 lanes."""
    return 4 * lanes // np.dtype(dtype).itemsize


def lanes_of(array: Array) -> Lanes:
    """The argument that tells a kernel the length of an array's last axis, its lane axis."""
    return (0,) * array.shape[-1]


def padded(count: int, width: int) -> int:
    """`count`, rounded up to a multiple of `width`."""
    return -(-count // width) * width


def zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)
