"""The classes and functions that an experiment's names stood for when it was made."""

import contextlib
import pickle
import uuid
import weakref
from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle

from ..noise import NOISES
from ..noise.patterns import PATTERNS
from ..noise.patterns.shapes import SHAPES
from ..observables import OBSERVABLES
from ..problems import PROBLEMS
from ..registry import Registry
from ..schemes import SCHEMES

REGISTRIES: dict[str, Registry[Any]] = {
    "problem": PROBLEMS,
    "noise": NOISES,
    "pattern": PATTERNS,
    "shape": SHAPES,
    "scheme": SCHEMES,
}


class Definition(NamedTuple):
    """A name that a setting has, and the entry of its registry at the time."""

    name: str
    entry: Any


Definitions = Mapping[str, Definition]  # by setting, or by `observable_key`


def observable_key(name: str) -> str:
    """The key of an observable among the definitions. Their setting may name several."""
    return f"observables {name}"


def setting_of(key: str) -> str:
    """The setting that holds the name of the definition with this key."""
    return key.partition(" ")[0]


def _registry(key: str) -> Registry[Any]:
    return OBSERVABLES if setting_of(key) == "observables" else REGISTRIES[key]


def definition(setting: str, name: str, kept: Definitions) -> Definition:
    """The `kept` definition of this name if there is one, and else today's."""
    if setting in kept and kept[setting].name == name:
        return kept[setting]
    return Definition(name, _registry(setting)[name])


class Packed(NamedTuple):
    """A definition in a form that any pickler takes. A built-in one has its name alone."""

    name: str
    token: str = ""  # under which the process that packed it still finds the very entry
    code: bytes | None = None  # for other processes; None if it holds a lock or the like


# Unpickling a class in the process that has it would overwrite that class with a frozen copy.
_packed_here: "weakref.WeakValueDictionary[str, Any]" = weakref.WeakValueDictionary()


def _packed_entry(name: str, entry: Any) -> Packed:
    """A user's class or function with its code, even if it is a lambda."""
    token, code = uuid.uuid4().hex, None
    with contextlib.suppress(TypeError):  # not every callable has weak references
        _packed_here[token] = entry
    with contextlib.suppress(Exception):  # a user's object can raise anything when it is pickled
        code = cloudpickle.dumps(entry)
    return Packed(name, token, code)


def packed(definitions: Definitions) -> dict[str, Packed]:
    """An experiment's definitions, for its pickle."""
    packs = {}
    for setting, (name, entry) in definitions.items():
        is_built_in = _registry(setting).built_in_entry(name) is entry
        packs[setting] = Packed(name) if is_built_in else _packed_entry(name, entry)
    return packs


def _unpacked_entry(setting: str, pack: Packed) -> Any:
    """The entry that was packed. If this process cannot have it, the one registered by its name."""
    if not pack.token and (entry := _registry(setting).built_in_entry(pack.name)) is not None:
        return entry
    if (entry := _packed_here.get(pack.token)) is not None:
        return entry
    if pack.code is not None:
        with contextlib.suppress(ImportError, AttributeError):  # this process lacks its module
            return pickle.loads(pack.code)
    registered = _registry(setting).get(pack.name)
    # A worker gets a shape's values, and so can do without the function.
    if registered is None and setting != "shape":
        raise ValueError(
            f"{setting_of(setting)}={pack.name!r} could not be sent to this process: register it "
            "here, or write it without open files, locks and the like"
        )
    return registered


def unpacked(packs: Mapping[str, Packed]) -> Definitions:
    """The definitions from a result of `packed`."""
    return {
        setting: Definition(pack.name, _unpacked_entry(setting, pack))
        for setting, pack in packs.items()
    }
