"""Follows a user's code to all that it can reach."""

import contextlib
import dis
import functools
import pickle
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_TRUSTED = ("sns_core", "numpy", "scipy", "numba")  # taken by name; their code is not the user's
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")


class UntraceableCodeError(Exception):
    """A user's code depends on something whose changes cannot be seen."""


def _is_library(name: str | None) -> bool:
    top = (name or "").partition(".")[0]
    file = getattr(sys.modules.get(top), "__file__", None)
    standard = top in sys.stdlib_module_names and (
        not file or _STANDARD_LIBRARY in Path(file).parents
    )
    return top in _TRUSTED or standard


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def trace(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The code of `thing`, and the present value of all that it can reach."""
    if isinstance(thing, str | bytes | int | float | complex | None):
        yield repr(thing)
        return
    if id(thing) in seen:
        yield list(seen).index(id(thing))
        return
    seen[id(thing)] = thing
    inside: Any = ()
    if isinstance(thing, types.ModuleType):
        yield thing.__name__
        if not _is_library(thing.__name__):
            inside = [item for item in vars(thing).items() if not item[0].startswith("__")]
    elif isinstance(thing, type | types.FunctionType) and _is_library(thing.__module__):
        yield f"{thing.__module__}.{thing.__qualname__}"
    elif isinstance(thing, type):
        own = [item for item in vars(thing).items() if item[0] not in _BOOKKEEPING]
        inside = [thing.__bases__, own]
    elif isinstance(thing, types.FunctionType):
        codes = list(_code_objects(thing.__code__))
        for step in (step for code in codes for step in dis.get_instructions(code)):
            if step.opname == "IMPORT_NAME" and not _is_library(step.argval):
                raise UntraceableCodeError(f"{thing.__name__} imports {step.argval} as it runs")
        used = [(name, thing.__globals__.get(name)) for code in codes for name in code.co_names]
        cells = [cell.cell_contents for cell in thing.__closure__ or ()]
        inside = [codes, used, cells, thing.__defaults__, thing.__kwdefaults__, vars(thing)]
    elif isinstance(thing, types.CodeType):
        inside = [thing.co_code, thing.co_names, thing.co_consts]
    elif isinstance(thing, staticmethod | classmethod | functools._lru_cache_wrapper):
        inside = [thing.__wrapped__]
    elif isinstance(thing, property):
        inside = [thing.fget]
    elif isinstance(thing, list | tuple):
        inside = [len(thing), *thing]
    elif isinstance(thing, dict):
        inside = [len(thing), *thing.items()]
    elif isinstance(thing, set | frozenset):
        inside = sorted(thing, key=repr)
    elif isinstance(thing, np.ufunc) or (
        isinstance(thing, np.ndarray | np.generic) and not thing.dtype.hasobject
    ):
        yield pickle.dumps(thing)
    else:  # any other object is its class and its state, as pickle sees them
        try:
            reduced = thing.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            raise UntraceableCodeError(f"it uses a {type(thing).__name__}") from None
        inside = [type(thing), *(list(p) if isinstance(p, Iterator) else p for p in reduced)]
    for part in inside:
        yield from trace(part, seen)


def own_modules(thing: Any) -> set[types.ModuleType]:
    """The modules that `thing` reaches, but for libraries and installed packages."""
    seen: dict[int, Any] = {}
    with contextlib.suppress(UntraceableCodeError):
        list(trace(thing, seen))
    code = [part for part in seen.values() if isinstance(part, type | types.FunctionType)]
    names = {part.__module__ for part in code}
    names |= {part.__name__ for part in seen.values() if isinstance(part, types.ModuleType)}
    modules = (sys.modules[n] for n in names if n in sys.modules and not _is_library(n))
    return {m for m in modules if "-packages" not in (getattr(m, "__file__", None) or "")}
