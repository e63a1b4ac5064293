"""Time-stepping schemes, and all that is needed to write another (see docs/your-own.md)."""

from collections.abc import Mapping
from typing import Any, TypeVar

from ..discretisations.base import Discretisation
from ..fem.forms import advection, gradient, mass, viscous
from ..registry import Registry
from .base import Known, Scheme, State
from .chorin import Chorin
from .corrected_chorin import CorrectedChorin
from .crank_nicolson import CrankNicolson
from .implicit_euler import ImplicitEuler
from .ito_euler import ItoEuler
from .milstein import Milstein
from .modified_crank_nicolson import ModifiedCrankNicolson
from .projected_euler import ProjectedEuler
from .spectral import Spectral
from .step import Step

__all__ = [
    "Known",
    "Scheme",
    "State",
    "Step",
    "advection",
    "gradient",
    "mass",
    "register_scheme",
    "viscous",
]

_USUAL = CrankNicolson, ModifiedCrankNicolson, ImplicitEuler, Chorin, CorrectedChorin, Spectral
SPECIALISED = ProjectedEuler, Milstein, ItoEuler  # each for some kinds of noise only
_ALL = *_USUAL, *SPECIALISED
SCHEMES: Registry[type[Scheme]] = Registry({scheme.name: scheme for scheme in _ALL})
SomeScheme = TypeVar("SomeScheme", bound=type[Scheme])


def discretisation_of(settings: Mapping[str, Any]) -> Discretisation:
    """The discretisation of a run with these settings. A user's scheme need not be registered."""
    return SCHEMES.get(settings["scheme"], Scheme).discretisation.of(settings)


def register_scheme(scheme: SomeScheme) -> SomeScheme:
    """Make a subclass of `Scheme` available as ``Experiment(scheme="<its name>")``."""
    if not (isinstance(scheme, type) and issubclass(scheme, Scheme) and "name" in vars(scheme)):
        raise ValueError(f"{scheme!r} cannot be registered: subclass Scheme and give it a `name`")
    SCHEMES.add(scheme.name, scheme)
    return scheme
