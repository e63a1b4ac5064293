"""How many lanes this processor has, and arrays to fill them."""

import math
import os
from functools import cache

import numpy as np
from numba.core import registry
from numpy.typing import DTypeLike

from ..arrays import Array

Lanes = tuple[int, ...]
_CACHE_LINE = 64


def _target() -> tuple[str, list[str]]:
    """What Numba compiles for, which under emulation is not this processor: triple and features."""
    triple, _, features = registry.cpu_target.target_context.codegen().magic_tuple()
    return str(triple), str(features).split(",")


@cache
def lane_count() -> int:
    """The float32 numbers in one vector register, or `SNS_LANES` where that is set."""
    if chosen := os.environ.get("SNS_LANES", "").strip():
        if chosen not in ("4", "8", "16"):
            raise ValueError(f"SNS_LANES={chosen!r} is not a lane count: use 4, 8 or 16")
        return int(chosen)
    _, features = _target()
    return 16 if "+avx512f" in features else 8 if "+avx" in features else 4


@cache
def has_float16() -> bool:
    """Whether the target converts between float16 and float32. Numba links no stand-in."""
    triple, features = _target()
    return {"+f16c", "+avx"} <= set(features) or triple.startswith(("arm64", "aarch64"))


def lanes_of(array: Array) -> Lanes:
    """The argument that tells a kernel the length of the lane axis."""
    return (0,) * array.shape[-1]


def zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.__array_interface__["data"][0] % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)
