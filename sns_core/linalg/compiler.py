"""How kernels are compiled, and kept on disk for later processes."""

import contextlib
import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from filelock import FileLock
from numba.core import event
from numba.core.caching import FunctionCache

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True}


class _KernelCache(FunctionCache):
    """Numba's cache, but a full disk or a damaged file costs only time. Processes take turns."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception), FileLock(Path(self.cache_path, "kernels.lock"), 10):
            super().save_overload(sig, data)


@functools.cache
def _stamp(folder: Path) -> str:
    """A hash of the code that a kernel in `folder` can call: that of its folder and of this one."""
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile to serial code that releases the GIL."""
    # Numba watches only the file that defines a kernel. With the stamp in the cached file's name,
    # a change to what the kernel calls recompiles it too.
    function.__qualname__ += f"_{_stamp(Path(function.__code__.co_filename).parent)}"
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with contextlib.suppress(RuntimeError):  # neither the package nor the user's cache is writable
        compiled._cache = _KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a part of a kernel, to be inlined there and never called from Python."""
    return cast(
        Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    )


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
