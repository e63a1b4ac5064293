"""The words that a picture shows for settings and their values, in place of identifiers."""

from collections.abc import Iterable, Mapping
from typing import Any

from ....problems import PROBLEMS
from ....schemes import SCHEMES
from ....settings.formats import as_fraction

_REGISTRIES: dict[str, Mapping[str, Any]] = {"problem": PROBLEMS, "scheme": SCHEMES}
_PROPER_NAMES = {
    "ito": "Itô",
    "navier_stokes": "Navier-Stokes",
    "scott_vogelius": "Scott-Vogelius",
    "taylor_hood": "Taylor-Hood",
}


def setting_label(setting: str) -> str:
    """A setting's name as it stands on an axis."""
    return "ε" if setting == "epsilon" else setting.replace("_", " ")


def name_label(name: str) -> str:
    """A name in words. A label that is in words already stays as it is."""
    words = _PROPER_NAMES.get(name, name.replace("_", " "))
    return words[:1].upper() + words[1:]


def listed(labels: Iterable[str]) -> str:
    """Labels in a row, with semicolons between them if one has a comma of its own."""
    labels = list(labels)
    return ("; " if any("," in label for label in labels) else ", ").join(labels)


def value_label(setting: str, value: Any) -> str:
    """A setting's value as it stands at a tick or in a title. It need not be registered."""
    if not isinstance(value, str):
        return as_fraction(value)
    registered = _REGISTRIES.get(setting, {}).get(value)
    return getattr(registered, "label", "") or name_label(value)
