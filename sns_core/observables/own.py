"""An observable made of a user's function of the velocity on the grid."""

import inspect
from collections.abc import Callable
from inspect import Parameter
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from .base import Observable, ObservedFlow

_AXES = ("x", "y")  # parameters of these names get the coordinates of the grid's nodes
_VELOCITY = Parameter("velocity", Parameter.POSITIONAL_ONLY)


def _trial_velocity(cells: int) -> Array:
    """(component, y, x): a smooth field without any symmetry."""
    x, y = np.meshgrid(*[np.linspace(0, 1, 2 * cells + 1)] * 2)
    return np.stack([np.sin(7 * x + 3 * y + 1) + x * y, np.cos(2 * x - 5 * y) - x / 3])


def _required_parameters(function: Callable[..., Any]) -> list[Parameter]:
    """The parameters that need a value. A single one is the velocity, whatever its name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return [_VELOCITY]
    variadic = Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD
    required = [p for p in parameters if p.default is p.empty and p.kind not in variadic]
    return required if len(required) > 1 or not parameters else [_VELOCITY]


def name_in_place_of(function: Callable[..., Any]) -> str:
    """What to tell a user who asks a result for an observable by its function."""
    name = getattr(function, "__name__", "")
    example = f", as in {name!r}" if name.isidentifier() else ""
    return f"a result knows an observable by its name, and not its function: give that{example}"


class OwnObservable(Observable):
    """One number for each path and step. Two of them are equal if their functions are."""

    def __init__(self, name: str, function: Callable[..., Any] | None = None) -> None:
        """Without a `function` it only describes the values in a saved run."""
        self.name, self.own_code = name, function
        self.long_name = self.axis_label = name.replace("_", " ").strip()
        self.title = self.long_name[:1].upper() + self.long_name[1:]
        required = [_VELOCITY] if function is None else _required_parameters(function)
        self._parameters = [p.name for p in required]
        self._keywords = [p.name for p in required if p.kind is Parameter.KEYWORD_ONLY]
        self._wants_labels = False
        of_velocity = [p for p in self._parameters if p not in _AXES]
        if len(of_velocity) not in (1, 2) or {"t", "time"} & set(of_velocity):
            raise ValueError(
                f"the observable {name!r} takes ({', '.join(self._parameters)}): write it as a "
                "function of (velocity) or of (u, v), and add x and y if it needs them"
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, OwnObservable):
            return False
        return (self.name, self.own_code) == (other.name, other.own_code)

    def __hash__(self) -> int:
        return hash(self.name)

    def _call(self, velocity: Array, labelled: bool) -> Any:
        """The function's result, for a velocity (component, y, x) as an array or a DataArray."""
        axis = np.linspace(0, 1, velocity.shape[-1])
        field: Any = velocity.copy()  # which the function may overwrite
        if labelled:
            field = xr.DataArray(field, {"component": ["u", "v"], "y": axis, "x": axis})
        others = [name for name in self._parameters if name not in _AXES]
        given = dict(zip(others, [field] if len(others) == 1 else field, strict=True))
        if len(others) < len(self._parameters):
            given |= zip(_AXES, np.meshgrid(axis, axis), strict=True)
        in_order = [given[name] for name in self._parameters if name not in self._keywords]
        return self.own_code(*in_order, **{name: given[name] for name in self._keywords})

    def _result(self, velocity: Array) -> Any:
        """The function's result. One that cannot do with NumPy's arrays gets xarray's."""
        if not self._wants_labels:
            try:
                return self._call(velocity, labelled=False)
            except (AttributeError, TypeError, ValueError):
                pass
        result = self._call(velocity, labelled=True)
        self._wants_labels = True
        return result

    def value(self, velocity: Array) -> float:
        """The number for one velocity (component, y, x); NaN if either is not finite."""
        if not np.isfinite(velocity).all():
            return np.nan
        subject = f"the observable {self.name!r}"
        try:
            with np.errstate(all="ignore"):
                result = self._result(velocity)
        except Exception as error:
            raise ValueError(
                f"{subject} raised {error!r}. It gets the velocity as an array (component, y, x) "
                f"of shape {velocity.shape}, and must work for any flow, at rest too"
            ) from error
        try:
            number = np.asarray(result)
        except ValueError:  # a ragged sequence
            number = np.asarray(None)
        if number.size != 1:
            raise ValueError(
                f"{subject} gives an array of shape {number.shape}: let it give one number, such "
                "as a mean or a maximum, and write a function for each further one"
            )
        if number.dtype.kind not in "biuf":
            raise ValueError(f"{subject} gives {repr(result)[:40]}: let it return a real number")
        return float(number.item()) if np.isfinite(number).all() else np.nan

    def trial_values(self, cells: int) -> Array:
        velocity = _trial_velocity(cells)
        return np.array([self.value(velocity), self.value(-velocity[::-1] / 8)])

    def measure(self, flow: ObservedFlow) -> Array:
        return np.array([[self.value(u) for u in path] for path in flow.velocity_on_grid()])
