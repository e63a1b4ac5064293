"""Patterns: the fields g of a noise, each with a Brownian motion of its own."""

import os
from pathlib import Path
from typing import Any

from ...registry import Registry
from .base import Pattern
from .lattice import Lattice
from .own import are_same, name_by_values, name_of_file, pattern_class, single_fields
from .waves import Waves

_ALL: tuple[type[Pattern], ...] = (Lattice, Waves)
# Those that the setting `pattern` can name. A benchmark brings its own.
PATTERNS: Registry[type[Pattern]] = Registry({pattern.name: pattern for pattern in _ALL})


def register_pattern(name: str, fields: Any) -> str:
    """Make some fields available as ``Experiment(pattern=name)``. Gives the name.

    Each field gets a Brownian motion of its own, and is multiplied by `amplitude`.

    Parameters
    ----------
    fields
        A list of functions ``(x, y) -> (u, v)``; or a DataArray with the dimensions mode,
        component, y and x, on any grid that covers the unit square; or a NetCDF file of one.
    """
    if not isinstance(name, str):
        raise ValueError("the pattern's name comes first: write register_pattern('eofs', fields)")
    pattern = pattern_class(name, single_fields(fields))
    if isinstance(fields, str | os.PathLike):
        pattern.file = Path(fields).resolve()
    PATTERNS.add(name, pattern)
    return name


def name_of_pattern(fields: Any) -> str:
    """Register fields that are given in place of a name, under one that follows from them."""
    if isinstance(fields, os.PathLike):
        return register_pattern(name_of_file(Path(fields), PATTERNS), fields)
    given = single_fields(fields)
    name = name_by_values(given)
    if not are_same(given, getattr(PATTERNS.get(name), "given", ())):
        PATTERNS[name] = pattern_class(name, given)
    return name
