"""The programs that solve the steps. Each takes Brownian increments and yields states."""

from ..settings.experiment import Experiment, formulation_of
from .base import Engine
from .firedrake import FiredrakeEngine
from .native import NativeEngine
from .spectral import SpectralEngine

_ENGINES: dict[str, type[Engine]] = {
    "native": NativeEngine,
    "firedrake": FiredrakeEngine,
    "spectral": SpectralEngine,
}


def engine_of(experiment: Experiment) -> type[Engine]:
    """The engine that is to run an experiment. Its `check` says whether it can."""
    return _ENGINES[formulation_of(experiment).engine]
