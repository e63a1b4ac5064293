"""`register_problem`, which makes a problem of a user's functions."""

from collections.abc import Callable
from typing import Any

from ..problems import PROBLEMS
from ..problems.own import OwnProblem, arguments_of
from .experiment import SAME_DEFAULT_EVERYWHERE, SETTINGS, Experiment, read_settings
from .kinds import refusal

Function = Callable[..., Any] | None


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
    for setting, value in defaults.items():
        if setting in SAME_DEFAULT_EVERYWHERE:
            raise refusal(setting, value, "is not a problem's own: give it to Experiment")
    fixed = ["equation", "boundary"]  # the settings at which alone the solution is one
    if not ("solution" in takes and takes["solution"].viscosity):
        fixed.append("viscosity")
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
        if before is None:
            del PROBLEMS[name]
        else:
            PROBLEMS.add(name, before)
        raise
    return name
