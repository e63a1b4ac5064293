"""Which of a user's parameters get x, y, the time and the viscosity.

A parameter goes by its name where that says what it is. The other required ones get what is left
of x, y and t, in this order. Defaults and bound values are left alone.
"""

import contextlib
import functools
import inspect
from collections.abc import Callable, Iterator
from inspect import Parameter
from typing import Any, NamedTuple

import numpy as np

_ROLES = {"x": "x", "X": "x", "y": "y", "Y": "y", "t": "t", "time": "t", "viscosity": "viscosity"}
_VISCOSITY_IF_REQUIRED = ("nu", "mu", "ν", "μ")
_TIME_IF_ZERO = ("s", "tau", "τ")  # as a third parameter whose default is 0
_LIKE_TIME = (*_TIME_IF_ZERO, "T", "tt", "t_")
_VARIADIC = (Parameter.VAR_POSITIONAL, Parameter.VAR_KEYWORD)


class Arguments(NamedTuple):
    """How to call a function. A role is "x", "y", "t" or "viscosity"."""

    positional: tuple[str, ...]  # the roles of its first arguments
    keywords: dict[str, str]  # the role of each further parameter that gets a value
    doubtful: str = ""  # a parameter that keeps its default, but may have been meant for the time
    guessed: str = ""  # a parameter that gets the time, but may have been meant for another value

    def takes(self, role: str) -> bool:
        """Whether the function gets this value."""
        return role in self.positional or role in self.keywords.values()

    def call(self, function: Callable[..., Any], **values: Any) -> Any:
        """The function's result, for values by role."""
        keywords = {name: values[role] for name, role in self.keywords.items()}
        return function(*(values[role] for role in self.positional), **keywords)


def _layers(function: Any) -> Iterator[Any]:
    """A function, and each one that it wraps or binds values for."""
    while function is not None:
        yield function
        if isinstance(function, functools.partial):
            function = function.func
        else:
            function = getattr(function, "__wrapped__", None)


def _passes_all_on(signature: inspect.Signature) -> bool:
    """Whether a signature is (*args) or (*args, **kwargs), and so says nothing."""
    kinds = [parameter.kind for parameter in signature.parameters.values()]
    return kinds in ([Parameter.VAR_POSITIONAL], list(_VARIADIC))


def _described(function: Any) -> Any:
    """The function whose signature counts: the one inside, for a wrapper that hides its own."""
    while _passes_all_on(inspect.signature(function)):
        cells = [cell.cell_contents for cell in getattr(function, "__closure__", None) or ()]
        inside = [value for value in cells if callable(value) and value is not function]
        if len(inside) != 1:
            break
        function = inside[0]
    return function


def _free_parameters(function: Any) -> list[Parameter]:
    """A function's named parameters, but for those that `functools.partial` has bound."""
    partials = [layer for layer in _layers(function) if isinstance(layer, functools.partial)]
    bound = {name for partial in partials for name in partial.keywords}
    parameters = inspect.signature(function).parameters.values()
    return [p for p in parameters if p.name not in bound and p.kind not in _VARIADIC]


def _roles_by_name(parameters: list[Parameter], unnamed_space: bool) -> dict[str, str]:
    """The role of each parameter whose name says it. With `unnamed_space`, x and y say nothing."""
    roles: dict[str, str] = {}
    for parameter in parameters:
        role = _ROLES.get(parameter.name)
        if parameter.name in _VISCOSITY_IF_REQUIRED and parameter.default is Parameter.empty:
            role = "viscosity"
        if role and role not in roles.values() and not (unnamed_space and role in "xy"):
            roles[parameter.name] = role
    return roles


def _roles(parameters: list[Parameter], timed: bool) -> dict[str, str] | None:
    """The role of each parameter that gets a value; None if the parameters do not fit."""
    names = [parameter.name for parameter in parameters]
    required = [p.name for p in parameters if p.default is Parameter.empty]
    if required[:2] == ["s", "t"] and len(required) <= 2 + timed:  # a surface's two coordinates
        return dict(zip(required, ("x", "y", "t"), strict=False))
    named = {_ROLES.get(name) for name in names}
    others = [name for name in required if name not in _roles_by_name(parameters, False)]
    # In f(y, z) or f(x, z), one letter alone does not name an axis.
    roles = _roles_by_name(parameters, unnamed_space=bool(others) and not named >= {"x", "y"})
    if not timed:  # the time is 0, so a default for it serves as well
        roles = {name: role for name, role in roles.items() if role != "t" or name in required}

    left = [role for role in ("x", "y", "t") if role not in roles.values()]
    if not timed and "t" in left:
        left.remove("t")
    others = [name for name in required if name not in roles]
    if len(others) > len(left):
        return None
    roles |= zip(others, left, strict=False)
    if not roles and len(names) >= 2:  # each has a default, and no name says anything
        roles = {names[0]: "x", names[1]: "y"}
    # An x without a y may be meant as the point (x, y), as other solvers have it.
    return None if "x" in roles.values() and "y" not in roles.values() else roles


def _for_any_arguments(function: Any, timed: bool) -> Arguments:
    """How to call a function of *args: with the time too, unless it refuses a third argument."""
    if timed:
        try:
            with contextlib.suppress(ValueError, ArithmeticError, LookupError):
                function(np.full(4, 0.5), np.full(4, 0.5), 0.0)
        except TypeError:
            return Arguments(("x", "y"), {})
        return Arguments(("x", "y", "t"), {})
    return Arguments(("x", "y"), {})


def arguments_of(name: str, function: Any, timed: bool) -> Arguments:
    """How to call a user's function, which may use the time if `timed`. Raises ValueError."""
    try:
        described = _described(function)
        signature = inspect.signature(described)
    except (TypeError, ValueError):
        if callable(function):  # compiled, with no signature to read
            return _for_any_arguments(function, timed)
        shown = repr(function)[:60]
        raise ValueError(f"{name}={shown} is not a function: give one of x and y") from None
    if _passes_all_on(signature):
        return _for_any_arguments(function, timed)

    parameters = _free_parameters(described)
    roles = _roles(parameters, timed)
    if not roles and described is not function:  # the wrapper may add arguments of its own
        return _for_any_arguments(function, timed)
    if not roles:
        wanted = "x, y, t" if timed else "x, y"
        raise ValueError(f"{name} takes {signature}: write it as a function of ({wanted})")

    doubtful, third = "", parameters[2] if len(parameters) > 2 else None
    if timed and third and third.name not in roles and "t" not in roles.values():
        is_zero = isinstance(third.default, int | float) and third.default == 0
        if is_zero and third.name in _TIME_IF_ZERO:
            roles[third.name] = "t"
        elif third.kind != Parameter.KEYWORD_ONLY and (is_zero or third.name in _LIKE_TIME):
            doubtful = third.name

    # Whoever calls the coordinates x and y would call the time by one of its usual names.
    timed_name = next((name for name, role in roles.items() if role == "t"), "t")
    is_usual = timed_name.strip("_") in ("", "t", "time", *_LIKE_TIME)
    guessed = timed_name if {"x", "y"} <= roles.keys() and not is_usual else ""

    positional = []
    for parameter in parameters:
        by_keyword = parameter.kind == Parameter.KEYWORD_ONLY or parameter.name == "viscosity"
        if by_keyword or parameter.name not in roles:
            break
        positional.append(roles.pop(parameter.name))
    takes_more = any(p.kind == Parameter.VAR_POSITIONAL for p in signature.parameters.values())
    if timed and takes_more and len(parameters) == 2 and "t" not in (*positional, *roles.values()):
        positional.append("t")  # f(x, y, *rest)
    return Arguments(tuple(positional), roles, doubtful, guessed)
