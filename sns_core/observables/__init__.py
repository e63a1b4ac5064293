"""Observables: what is recorded of each path in every step."""

from collections.abc import Callable
from typing import Any, TypeVar

from ..registry import Registry
from .base import Observable
from .budget import Budget, EnstrophyBudget
from .energy import Energy
from .enstrophy import Enstrophy
from .own import OwnObservable
from .probes import ProbeVelocity

Function = TypeVar("Function", bound=Callable[..., Any])

_ALL = Energy(), ProbeVelocity(), Enstrophy(), Budget(), EnstrophyBudget()
OBSERVABLES: Registry[Observable] = Registry({observable.name: observable for observable in _ALL})

# What results, or the analysis of their observables, call something else.
_TAKEN = frozenset(
    "u v x y x_vertex y_vertex time snapshot sample noise case component probe probe_x "  # noqa: SIM905
    "probe_y term velocity pressure pressure_integral failed rescued top_share steps_done "
    "stream_coefficients small_stream_coefficients pressure_integral_coefficients degree_x "
    "degree_y wave_x wave_y split_velocity split_node split_x split_y spectrum gap "
    "restarts case_attributes".split()
)
_TAKEN_BEGINNINGS = (  # of what a comparison of cases adds
    "has_",
    "stream_coefficients_by_",
    "small_stream_coefficients_by_",
    "pressure_integral_coefficients_by_",
)


def register_observable(function: Function, *, name: str | None = None) -> Function:
    """Make ``function(velocity) -> number`` available as ``Experiment(observables="<its name>")``.

    `Experiment` takes the function itself too. A name serves in TOML, flags and links, and lets a
    saved run be extended. The velocity is an array (component, y, x) on the nodes of the result's
    grid. The function may take its two components instead, and gets the nodes' `x` and `y` if it
    has parameters of those names. `name` takes the place of the function's own.
    """
    if not callable(function):
        shown = repr(name or function)[:60]
        raise ValueError(f"the observable {shown} is no function: give one of the velocity")
    name = getattr(function, "__name__", "") if name is None else name
    remedy = "give it as observables={'my_name': function}"
    if not (isinstance(name, str) and name.isidentifier() and name[0].isalpha()):
        raise ValueError(
            f"the observable {name or function!r} has no name for a variable: {remedy}"
        )
    is_taken = name in _TAKEN or name.lower() == "none" or name.startswith(_TAKEN_BEGINNINGS)
    if is_taken or name in OBSERVABLES.built_in:
        raise ValueError(f"the observable {name!r} has a name that results use already: {remedy}")
    OBSERVABLES[name] = OwnObservable(name, function)
    return function


def observable_named(name: str) -> Observable:
    """The observable of a result's variable, even if it is a user's that is not registered here."""
    return OBSERVABLES.get(name) or OwnObservable(name)


def charted() -> dict[str, Observable]:
    """The observables that have a chart over time, by name."""
    return {name: observable for name, observable in OBSERVABLES.items() if observable.title}
