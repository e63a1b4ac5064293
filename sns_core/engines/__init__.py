"""The programs that solve the steps. Each takes Brownian increments and yields states."""

from ..schemes import resolved_by
from ..settings.experiment import Experiment
from .base import Engine
from .firedrake import FiredrakeEngine
from .native import NativeEngine
from .spectral import SpectralEngine


def engine_of(experiment: Experiment) -> type[Engine]:
    """The engine that is to run this experiment. Its `check` says whether it can."""
    if experiment.engine == "firedrake":
        return FiredrakeEngine
    return SpectralEngine if resolved_by(experiment.scheme) == "modes" else NativeEngine
