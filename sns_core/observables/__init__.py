"""Observables: what is recorded of each path in every step."""

from ..registry import Registry
from .base import Observable
from .energy import Energy
from .enstrophy import Enstrophy
from .probes import ProbeVelocity

_ALL = Energy(), ProbeVelocity(), Enstrophy()
OBSERVABLES: Registry[Observable] = Registry({observable.name: observable for observable in _ALL})


def charted() -> dict[str, Observable]:
    """The observables that have a chart over time, by name."""
    return {name: observable for name, observable in OBSERVABLES.items() if observable.title}
