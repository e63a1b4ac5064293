"""`register_problem`, which makes a problem of a user's functions."""

from typing import Any

from ..functions.adapters import as_function
from ..functions.arguments import arguments_of
from ..power_law import NEWTONIAN
from ..problems import PROBLEMS
from ..problems.own import OwnProblem
from .experiment import SAME_DEFAULT_EVERYWHERE, SETTINGS, Experiment, read_settings
from .kinds import refusal


def _functions(given: dict[str, Any], periodic: bool) -> dict[str, Any]:
    """Each part of a problem that is given, as a function."""
    return {
        part: as_function(part, thing, periodic, timed=part != "start")
        for part, thing in given.items()
        if thing is not None
    }


def register_problem(
    name: str,
    *,
    start: Any = None,
    forcing: Any = None,
    walls: Any = None,
    solution: Any = None,
    description: str = "",
    **defaults: Any,
) -> str:
    """Make a flow on the unit square available as ``Experiment(problem=name)``. Gives the name.

    Each function gets arrays x and y, and gives (u, v) as arrays or numbers. One that does not
    change in time may leave t out. Parameters called x, y, t or viscosity go by their names, and
    others keep their defaults. In place of a function, give an array on a grid, a snapshot of a
    result, SymPy expressions or one of SciPy's interpolators: see docs/your-own.md.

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
        is taken to hold for this problem's `equation`, `boundary`, `drag`, `hyperviscosity`,
        `power` and `regularisation`, and unless it takes that, its `viscosity`.
    **defaults
        Settings whose defaults differ for this problem, such as ``end_time=2``.
    """
    if not isinstance(name, str):
        raise refusal("name", name, "is not a name: write register_problem('my_flow', start=...)")
    defaults = read_settings(defaults.items())
    given = {"start": start, "forcing": forcing, "walls": walls, "solution": solution}
    code = _functions(given, periodic=defaults.get("boundary") == "periodic")
    takes = {part: arguments_of(part, code[part], timed=part != "start") for part in code}
    for setting, value in defaults.items():
        if setting in SAME_DEFAULT_EVERYWHERE:
            raise refusal(setting, value, "is not a problem's own: give it to Experiment")
    # The settings at which alone the solution is one.
    fixed = ["equation", "boundary", "drag", "hyperviscosity", "power"]
    is_power_law = defaults.get("power", NEWTONIAN) != NEWTONIAN
    if is_power_law:
        fixed.append("regularisation")
    if not ("solution" in takes and takes["solution"].takes("viscosity")):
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
        Experiment(problem=name, engine="firedrake" if is_power_law else "native")
    except ValueError:
        if before is None:
            del PROBLEMS[name]
        else:
            PROBLEMS.add(name, before)
        raise
    return name
