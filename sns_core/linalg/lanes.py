"""How many lanes this processor has, arrays to fill them, and how kernels are compiled."""

import math
import os
import sys
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar, cast

import numba
import numpy as np
from llvmlite import binding
from numba.core import event
from numpy.typing import DTypeLike

from ..arrays import Array

Lanes = tuple[int, ...]
Function = TypeVar("Function", bound=Callable[..., Any])
_CACHE_LINE = 64


@cache
def lane_count() -> int:
    """The float32 numbers in one vector register, or `SNS_LANES` where that is set."""
    if chosen := os.environ.get("SNS_LANES", "").strip():
        if chosen not in ("4", "8", "16"):
            raise ValueError(f"SNS_LANES={chosen!r} is not a lane count: use 4, 8 or 16")
        return int(chosen)
    features = os.environ.get("NUMBA_CPU_FEATURES") or binding.get_host_cpu_features().flatten()
    return 16 if "+avx512f" in features else 8 if "+avx" in features else 4


def lanes_of(array: Array) -> Lanes:
    """The argument that tells a kernel the length of the lane axis."""
    return (0,) * array.shape[-1]


def zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float64) -> Array:
    """Zeros that start on a cache line, so that no vector straddles two."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + _CACHE_LINE, np.uint8)
    start = -raw.ctypes.data % _CACHE_LINE
    return raw[start : start + size].view(dtype).reshape(shape)


def kernel(function: Function) -> Function:
    """Compile to serial code that releases the GIL, cached on disk where a folder is writable."""
    options = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    try:
        return cast(Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # neither the package's folder nor the user's cache can be written
        return cast(Function, numba.njit(**options)(function))


def helper(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined there and never called from Python."""
    options = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "error_model": "numpy"}
    return cast(Function, numba.njit(forceinline=True, **options)(function))


class _CompileNotice(event.Listener):
    """Says once that kernels are compiling. Numba sends no event for a kernel found on disk."""

    depth = 0
    said = False

    def on_start(self, happening: Any) -> None:
        self.depth += 1
        ours = happening.data["dispatcher"].py_func.__module__.startswith("sns_core.")
        if ours and not self.said:
            self.said = True
            print("Compiling the solver for this processor (once)...", file=sys.stderr, flush=True)

    def on_end(self, _happening: Any) -> None:
        self.depth -= 1


_notice = _CompileNotice()
event.register("numba:compile", _notice)


def compiling() -> bool:
    """Whether some thread is compiling a kernel now."""
    return _notice.depth > 0
