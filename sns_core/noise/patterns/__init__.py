"""Patterns: the fields g of a noise, each with a Brownian motion of its own."""

from ...registry import Registry
from .base import Pattern
from .lattice import Lattice

_ALL: tuple[type[Pattern], ...] = (Lattice,)
# Those that the setting `pattern` can name. A benchmark brings its own.
PATTERNS: Registry[type[Pattern]] = Registry({pattern.name: pattern for pattern in _ALL})
