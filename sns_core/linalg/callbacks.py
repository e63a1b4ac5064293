"""Calls from inside a kernel back into Python."""

import ctypes
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


@intrinsic
def call_back(_typing: Any, address: Any, memory: Any) -> Any:
    """In a kernel: run the `Callback` at this address, which may read and write `memory`.

    The pointer is passed only so that the compiler keeps none of that memory in registers.
    """

    def lower(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        pointer = ir.IntType(8).as_pointer()
        function = builder.inttoptr(
            values[0], ir.FunctionType(ir.VoidType(), [pointer]).as_pointer()
        )
        builder.call(function, [builder.bitcast(values[1], pointer)])
        return context.get_dummy_value()

    return types.void(address, memory), lower


class Callback:
    """A function without arguments, with an `address` for kernels. It holds the GIL as it runs.

    No exception can pass through a kernel. So the first is kept for `raise_any_error`, and until
    then `fallback` runs in the function's place.
    """

    def __init__(self, function: Callable[[], None], fallback: Callable[[], None]) -> None:
        self._errors: list[BaseException] = []
        errors = self._errors

        def guarded(_memory: int) -> None:
            if not errors:
                try:
                    return function()
                except BaseException as error:
                    errors.append(error)
            return fallback()

        self._compiled = ctypes.CFUNCTYPE(None, ctypes.c_void_p)(guarded)
        self.address = int(ctypes.cast(self._compiled, ctypes.c_void_p).value or 0)

    def raise_any_error(self) -> None:
        """Raise what the function has raised within a kernel, if anything."""
        if self._errors:
            raise self._errors.pop()
