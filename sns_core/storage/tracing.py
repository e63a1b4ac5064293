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
import xarray as xr

from ..settings.experiment import Experiment, definitions_of
from .released_names import released_name

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_TRUSTED = ("sns_core", "numpy", "scipy", "numba")  # taken by name; their code is not the user's
_CACHED_FUNCTION: Any = type(functools.cache(len))
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")


class UntraceableCodeError(Exception):
    """A user's code depends on something whose changes cannot be seen."""


def _is_library(module: str | None) -> bool:
    """Whether a module of this name belongs to a trusted package or the standard library."""
    top = (module or "").partition(".")[0]
    if top in _TRUSTED:
        return True
    file = getattr(sys.modules.get(top), "__file__", None)
    return top in sys.stdlib_module_names and (not file or _STANDARD_LIBRARY in Path(file).parents)


def _code_objects(code: types.CodeType) -> Iterator[types.CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _code_objects(constant)


def _reached_by_function(function: types.FunctionType) -> list[Any]:
    """A function's code, and the globals, closure, defaults and attributes that it can read."""
    codes = list(_code_objects(function.__code__))
    for code in codes:
        for step in dis.get_instructions(code):
            if step.opname == "IMPORT_NAME" and not _is_library(step.argval):
                raise UntraceableCodeError(f"{function.__name__} imports {step.argval} as it runs")
    used = [(name, function.__globals__.get(name)) for code in codes for name in code.co_names]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [codes, used, cells, function.__defaults__, function.__kwdefaults__, vars(function)]


def _reached_by_object(thing: Any) -> list[Any]:
    """An object's class and its state, as pickle sees them."""
    try:
        reduced = thing.__reduce_ex__(4)
    except (TypeError, pickle.PicklingError):
        raise UntraceableCodeError(f"it uses a {type(thing).__name__}") from None
    return [type(thing), *(list(part) if isinstance(part, Iterator) else part for part in reduced)]


def _reached_by(thing: Any) -> list[Any]:
    """The parts of a user's class, function, container or object."""
    if isinstance(thing, type):
        own = [item for item in vars(thing).items() if item[0] not in _BOOKKEEPING]
        return [thing.__bases__, own]
    if isinstance(thing, types.FunctionType):
        return _reached_by_function(thing)
    if isinstance(thing, xr.Dataset | xr.DataArray):
        data = thing if isinstance(thing, xr.Dataset) else thing.to_dataset(name="values")
        return [(name, v.dims, v.values, v.attrs) for name, v in data.variables.items()]
    if isinstance(thing, Experiment):
        return [thing.to_dict(), *definitions_of(thing).values()]
    if isinstance(thing, types.CodeType):
        return [thing.co_code, thing.co_names, thing.co_consts]
    if isinstance(thing, staticmethod | classmethod | _CACHED_FUNCTION):
        return [thing.__wrapped__]
    if isinstance(thing, property):
        return [thing.fget]
    if isinstance(thing, list | tuple):
        return [len(thing), *thing]
    if isinstance(thing, dict):
        return [len(thing), *thing.items()]
    if isinstance(thing, set | frozenset):
        return sorted(thing, key=repr)
    return _reached_by_object(thing)


def _is_numeric(thing: Any) -> bool:
    """Whether it is a NumPy function, or an array or scalar that holds no Python objects."""
    if isinstance(thing, np.ndarray | np.generic):
        return not thing.dtype.hasobject
    return isinstance(thing, np.ufunc)


def trace(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
    """The code of `thing`, and the present value of all that it can reach, as parts of a digest.

    `seen` gathers the objects met, by their id. One that is met again gives its place among them.
    """
    if isinstance(thing, str | bytes | int | float | complex | None):
        yield repr(thing)
        return
    if id(thing) in seen:
        yield list(seen).index(id(thing))
        return
    seen[id(thing)] = thing
    parts: list[Any] = []
    if isinstance(thing, types.ModuleType):
        yield thing.__name__
        if not _is_library(thing.__name__):
            parts = [item for item in vars(thing).items() if not item[0].startswith("__")]
    elif isinstance(thing, type | types.FunctionType) and _is_library(thing.__module__):
        yield released_name(thing.__module__, thing.__qualname__)
    elif _is_numeric(thing):
        yield pickle.dumps(thing)
    else:
        parts = _reached_by(thing)
    for part in parts:
        yield from trace(part, seen)


def own_modules(thing: Any) -> set[types.ModuleType]:
    """The modules that `thing` reaches, but for libraries and installed packages."""
    seen: dict[int, Any] = {}
    with contextlib.suppress(UntraceableCodeError):
        list(trace(thing, seen))
    names = set()
    for part in seen.values():
        if isinstance(part, type | types.FunctionType):
            names.add(part.__module__)
        elif isinstance(part, types.ModuleType):
            names.add(part.__name__)
    modules = (sys.modules[name] for name in names if name in sys.modules and not _is_library(name))
    return {m for m in modules if "-packages" not in (getattr(m, "__file__", None) or "")}
