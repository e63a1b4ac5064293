"""How kernels and their parts are compiled, and kept on disk for later processes.

Python calls a `kernel`. The other three decorators are for functions that only compiled code calls,
and differ in where their code ends up:

    helper      compiled alone, and then copied into each caller
    subroutine  compiled alone, and called: for large code that several places need
    outline     compiled as a part of its caller: for code that mostly calls subroutines
"""

import functools
import hashlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

from .numba_internals import cache_on_disk

Function = TypeVar("Function", bound=Callable[..., Any])

_LINALG = Path(__file__).parent


@functools.cache
def _stamp(folder: Path) -> str:
    """A hash of the code that a kernel in `folder` can call.

    That is the code in linalg, in the kernel's folder, and in the folders between it and sns_core.
    """
    between = [parent for parent in folder.parents if _LINALG.parent in parent.parents]
    files = sorted({file for each in (_LINALG, folder, *between) for file in each.glob("*.py")})
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def kernel(function: Function) -> Function:
    """Compile a function to serial code that releases the GIL, and keep that code on disk."""
    compiled = numba.njit(nogil=True, error_model="numpy")(function)
    # Numba watches only the file that defines a kernel. With the stamp, a change to what the
    # kernel calls compiles it again too.
    cache_on_disk(compiled, _stamp(Path(function.__code__.co_filename).parent))
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a part of a kernel, to be copied into each of its callers."""
    return cast(Function, register_jitable(forceinline=True, error_model="numpy")(function))


def subroutine(function: Function) -> Function:
    """Compile a large part of a kernel, to be called from several places without being copied."""
    return cast(Function, register_jitable(forceinline=False, error_model="numpy")(function))


def outline(function: Function) -> Function:
    """Compile a function as if its body stood in its caller.

    Numba optimises a function again together with all that it calls. So a helper that calls
    subroutines would add their whole time of compilation, and an outline adds none.
    """
    return cast(Function, numba.njit(inline="always")(function))


class _CompileNotice(event.Listener):
    """Says once that kernels are compiling, except in a notebook, which would keep the message.

    Numba sends no event for a kernel found on disk.
    """

    depth = 0  # compilations under way: those of a kernel's parts lie within the kernel's own
    said = False

    def on_start(self, started: Any) -> None:
        self.depth += 1
        ours = started.data["dispatcher"].py_func.__module__.startswith("sns_core.")
        in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
        if ours and not self.said and not in_notebook:
            self.said = True
            print("Compiling the solver for this processor (once)...", file=sys.stderr, flush=True)

    def on_end(self, _ended: Any) -> None:
        self.depth -= 1


_notice = _CompileNotice()
event.register("numba:compile", _notice)


def compiling() -> bool:
    """Whether some thread is compiling a kernel now."""
    return _notice.depth > 0
