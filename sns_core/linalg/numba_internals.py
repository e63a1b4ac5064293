"""All that the project uses of Numba and llvmlite beyond their documented interfaces.

A release of either library may change these things without notice. Each has a test in
tests/linalg/test_numba_internals.py, which then says what to adapt here.
"""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import registry
from numba.core.caching import FunctionCache

_LOCK_TIMEOUT = 10  # seconds


@contextlib.contextmanager
def _locked_if_possible(folder: Path) -> Iterator[None]:
    """Hold the lock of a folder of kernels, or go on without it where it cannot be had.

    NFS without a lock daemon has no locks. Depending on its version, filelock then raises the
    system's error, NotImplementedError, or a Timeout, which is an OSError too.
    """
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError, NotImplementedError):
            held.enter_context(FileLock(folder / "kernels.lock", _LOCK_TIMEOUT))
        yield


class _KernelCache(FunctionCache):
    """Numba's cache on disk, but a full disk or a damaged file costs only time.

    Processes save in turn. Two that save at once could give different versions of a kernel the
    same file name.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            with contextlib.suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(Exception), _locked_if_possible(Path(self.cache_path)):
            super().save_overload(sig, data)


def cache_on_disk(dispatcher: Any, stamp: str) -> None:
    """Keep what `dispatcher` compiles for later processes, in files with `stamp` in their names.

    This stands for Numba's `cache=True`, which fails on a full disk or a damaged file, and which
    does not notice a change in another source file.
    """
    function = dispatcher.py_func
    function.__qualname__ += f"_{stamp}"  # Numba names the files after it
    with contextlib.suppress(RuntimeError):  # neither the package nor the user's cache is writable
        dispatcher._cache = _KernelCache(function)


def compilation_target() -> tuple[str, str, str]:
    """LLVM's triple, name and comma-separated features of the processor that Numba compiles for."""
    triple, name, features = registry.cpu_target.target_context.codegen().magic_tuple()
    return str(triple), str(name), str(features)


def array_data(context: Any, builder: Any, array_type: Any, array: Any) -> Any:
    """While lowering: LLVM's pointer to the first entry of an array."""
    return context.make_array(array_type)(context, builder, array).data


def forbid_unrolling(builder: Any, back_branch: Any) -> None:
    """While lowering: tell LLVM not to unroll the loop that ends in `back_branch`."""
    # A loop's metadata must begin with a reference to itself, which llvmlite has no call for. The
    # block's name only keeps llvmlite from handing out the node of another loop again.
    hint = builder.module.add_metadata([back_branch.parent.name])
    hint.operands = hint, builder.module.add_metadata(["llvm.loop.unroll.disable"])
    back_branch.set_metadata("llvm.loop", hint)
