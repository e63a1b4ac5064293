"""The programs that solve the steps. Each takes Brownian increments and yields states."""

from .base import Engine
from .firedrake import FiredrakeEngine
from .native import NativeEngine

ENGINES: dict[str, type[Engine]] = {"native": NativeEngine, "firedrake": FiredrakeEngine}
