"""Cache keys: a digest of everything that changes a result, a user's own code included."""

import dis
import functools
import hashlib
import json
import pickle
import sys
import sysconfig
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..engines.native import NativeEngine
from ..experiment import Experiment
from ..model import Model, deciding_settings
from ..noise.brownian import brownian_increments
from ..schemes import SCHEMES
from ..version import FORMAT, NUMERICS

_STANDARD_LIBRARY = Path(sysconfig.get_path("stdlib"))
_TRUSTED = ("sns_core", "numpy", "scipy", "numba")  # taken by name; their code is not the user's
_BOOKKEEPING = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")


class UntraceableCodeError(Exception):
    """A user's code depends on something whose changes cannot be seen."""


def digest(*parts: Any) -> str:
    """A short hash of arrays, bytes and what JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            part = repr(part.shape).encode() + part.tobytes()
        total.update(part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode())
    return total.hexdigest()[:24]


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


def _trace(thing: Any, seen: dict[int, Any]) -> Iterator[Any]:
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
    elif isinstance(thing, np.ndarray | np.generic | np.ufunc) and "O" not in str(
        getattr(getattr(thing, "dtype", None), "kind", "")
    ):
        yield pickle.dumps(thing)
    else:  # any other object is its class and its state, as pickle sees them
        try:
            reduced = thing.__reduce_ex__(4)
        except (TypeError, pickle.PicklingError):
            raise UntraceableCodeError(f"it uses a {type(thing).__name__}") from None
        inside = [type(thing), *(list(p) if isinstance(p, Iterator) else p for p in reduced)]
    for part in inside:
        yield from _trace(part, seen)


def _behaviour(experiment: Experiment) -> Any:
    """Two steps on a tiny mesh, which show a change in what the code reads from elsewhere."""
    noise = "none" if experiment.noise == "none" else "additive"
    tiny = Experiment(
        scheme=experiment.scheme, noise=noise, cells=3, scale=0, steps=2, end_time=0.1
    )
    model = Model(tiny)
    increments = brownian_increments(0, [0], 2, model.modes.shape[1], 0.1)
    *_, last = NativeEngine(model).states(increments)
    return np.append(last.velocity[..., 0], last.pressure[:, 0]).astype(np.float32)


def model_key(model: Model) -> str:
    """The digest of all that decides a path's states. Raises UntraceableCodeError."""
    experiment = model.experiment
    parts: list[Any] = [FORMAT, NUMERICS, deciding_settings(experiment)]
    if model.random and experiment.shape != "vortex":  # a shape acts through these values alone
        parts += [model.modes.data, model.modes.indices, model.modes.indptr]
    if experiment.scheme not in SCHEMES.built_in:
        parts += [*_trace(model.scheme, {}), _behaviour(experiment)]
    return digest(*parts)
