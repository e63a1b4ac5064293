"""The classes and functions that an experiment's names stood for when it was made."""

import contextlib
import pickle
from collections.abc import Mapping
from typing import Any, NamedTuple

import cloudpickle

from ..noise import NOISES
from ..noise.patterns import PATTERNS
from ..noise.patterns.shapes import SHAPES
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


Definitions = Mapping[str, Definition]  # by setting


def definition(setting: str, name: str, kept: Definitions) -> Definition:
    """The `kept` definition of this name if there is one, and else today's."""
    if setting in kept and kept[setting].name == name:
        return kept[setting]
    return Definition(name, REGISTRIES[setting][name])


def _pickled(entry: Any) -> bytes | None:
    """A class or function with its code, be it a lambda; None if it holds a lock or the like."""
    try:
        return bytes(cloudpickle.dumps(entry))
    except Exception:  # a user's object can raise anything when it is pickled
        return None


def packed(definitions: Definitions) -> dict[str, tuple[str, bytes | None]]:
    """Definitions in a form that any pickler takes. Built-in ones go by their names alone."""
    found = {}
    for setting, (name, entry) in definitions.items():
        built_in = name in REGISTRIES[setting].built_in
        found[setting] = name, None if built_in else _pickled(entry)
    return found


def _unpacked_entry(setting: str, name: str, code: bytes | None) -> Any:
    """The entry that `code` holds. Where that is of no use here, the one that has its name."""
    registered = REGISTRIES[setting].get(name)
    if code is not None and code != _pickled(registered):
        with contextlib.suppress(ImportError, AttributeError):  # this process lacks its module
            return pickle.loads(code)
    # A worker gets a shape's values, and so can do without the function.
    if registered is None and setting != "shape":
        raise ValueError(
            f"{setting}={name!r} could not be sent to this process: register it here, or write it "
            "without open files, locks and the like"
        )
    return registered


def unpacked(packs: Mapping[str, tuple[str, bytes | None]]) -> Definitions:
    """The definitions from a result of `packed`."""
    return {
        setting: Definition(name, _unpacked_entry(setting, name, code))
        for setting, (name, code) in packs.items()
    }
