"""The setting `observables`, which takes names and functions."""

from collections.abc import Mapping
from typing import Any

import param

from ..observables import OBSERVABLES, register_observable
from ..registry import plain_name, suggestion
from .kinds import refusal


def _known_name(text: str) -> str:
    """The name of a registered observable, from a name as it was typed."""
    name = text if text in OBSERVABLES else plain_name(text)
    if name in OBSERVABLES:
        return name
    remedy = suggestion(name, OBSERVABLES)
    if text.isidentifier() and "did you" not in remedy:
        remedy += (
            ". If it is your own, as in a saved run, first call "
            f"register_observable(function, name={text!r}), or use --plugin"
        )
    raise refusal("observables", text, f"is unknown: {remedy}")


def _named_items(value: Any) -> list[tuple[Any, Any]]:
    """Each function in a setting's value with its name, and each name with None."""
    if isinstance(value, str):
        return [(name.strip(), None) for name in value.split(",")]
    if isinstance(value, Mapping):
        return [(name, "None" if item is None else item) for name, item in value.items()]
    if callable(value):
        return [(getattr(value, "__name__", ""), value)]
    if isinstance(value, list | tuple):
        return [pair for item in value for pair in _named_items(item)]
    raise refusal("observables", value, "is not a list of names or functions: give one, or none")


class Observed(param.Parameter):
    """A setting that is any number of observables: by default none."""

    def __init__(self, **options: Any) -> None:
        super().__init__((), constant=True, per_instance=False, **options)

    def read(self, value: Any) -> tuple[str, ...]:
        """The names in alphabetical order. A function is registered under its own."""
        functions: dict[str, Any] = {}
        names = set()
        for name, function in _named_items(value):
            if function is not None:
                if functions.setdefault(name, function) != function and name.isidentifier():
                    remedy = "give them as {'one_name': one, 'another_name': another}"
                    raise refusal("observables", name, f"names two functions: {remedy}")
                register_observable(function, name=name)
                names.add(name)
            elif plain_name(name) not in ("", "none"):
                names.add(_known_name(name))
        return tuple(sorted(names))
