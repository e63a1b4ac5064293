"""`register_problem`."""

from collections.abc import Callable
from typing import Any

from ..problems import PROBLEMS
from ..problems.own import OwnProblem, arguments_of
from .experiment import SETTINGS, Experiment, read_settings
from .kinds import refusal

Function = Callable[..., Any] | None
_NOT_A_PROBLEMS = ("problem", "scheme", "engine", "element", "extended_from")


def register_problem(
    name: str,
    *,
    start: Function = None,
    forcing: Function = None,
    walls: Function = None,
    solution: Function = None,
    description: str = "",
    **defaults: Any,
) -> str:
    """Make a flow on the unit square available as ``Experiment(problem=name)``. Gives the name.

    Each function gets arrays x and y, and gives (u, v) as arrays or numbers. One that does not
    change in time may leave t out. One that has a parameter `viscosity` gets that too.

    Parameters
    ----------
    start : function (x, y)
        By default rest.
    forcing : function (x, y, t)
        By default none.
    walls : function (x, y, t)
        The velocity there. By default they are still.
    solution : function (x, y, t)
        The exact (u, v) or (u, v, p) without noise, against which `convergence` then measures. It
        is taken to hold for this problem's `equation` and `boundary`, and unless it takes that, its
        `viscosity`.
    **defaults
        Settings whose defaults differ for this problem, such as ``end_time=2``.
    """
    if not isinstance(name, str):
        raise refusal("name", name, "is not a name: write register_problem('my_flow', start=...)")
    given = {"start": start, "forcing": forcing, "walls": walls, "solution": solution}
    code = {part: function for part, function in given.items() if function is not None}
    takes = {part: arguments_of(part, function) for part, function in code.items()}
    defaults = read_settings(defaults.items())
    for setting in defaults.keys() & _NOT_A_PROBLEMS:
        raise refusal(setting, defaults[setting], "is not a problem's own: give it to Experiment")
    fixed = ["equation", "boundary"] + ["viscosity"] * (
        not takes.get("solution", (False, False))[1]
    )
    members = {
        "name": name,
        "label": name.replace("_", " ").capitalize(),
        "description": description or "A problem of your own.",
        "defaults": defaults,
        "own_code": code,
        "takes": takes,
        "exact_at": {"noise": "none"} | {k: defaults.get(k, SETTINGS[k].default) for k in fixed},
    }
    before = PROBLEMS.get(name)
    PROBLEMS.add(name, type("RegisteredProblem", (OwnProblem,), members))
    try:
        Experiment(problem=name)
    except ValueError:
        PROBLEMS.pop(name) if before is None else PROBLEMS.add(name, before)
        raise
    return name
