"""`budget`: who feeds a flow, and who drains it."""

from typing import Any

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...cases import as_run, case_of, has_cases, naming
from ...comparisons.runs import as_every_path, joined_like, named_like
from ...ensemble.caching import Cache
from ...ensemble.given.starting import own_start
from ...ensemble.restart.extended_work import work_of
from ...ensemble.together import run_all
from ...ensemble.waiting import Progress
from ...ensemble.work import RunWork
from ...observables import OBSERVABLES
from ...observables.budget import TERMS
from ...problems import PROBLEMS
from ...problems.exact import ExactProblem
from ...settings.experiment import Experiment
from ...settings.kinds import read_real, refusal
from ...settings.rounding import ROUNDING
from ...warning import warn
from .moments import Moments
from .overview import RunOverview, Runs, overviews

VARIABLES = {"energy": "budget", "enstrophy": "enstrophy_budget"}  # that record each budget
SAME_PATH = 1e-3  # of the largest energy: how far a path that is computed again may stray


def with_budget(experiment: Experiment, of: str = "energy") -> Experiment:
    """The experiment that has the same paths, and records a budget in place of their fields."""
    return experiment.replace(observables=VARIABLES[of], snapshots=2)


def _work_again(run: RunOverview, of: str) -> RunWork:
    """The work that computes a run's paths again, with a budget. Raises ValueError."""
    if run.result.attrs.get("increments") == "given":
        remedy = f"run it again with observables=[{VARIABLES[of]!r}]"
        raise ValueError(f"this run was given its increments, and has no budget: {remedy}")
    numbers = np.sort(run.numbers)
    count, flows = int(numbers[-1]) + 1, own_start(run.result)
    if flows:  # a path that was not selected borrows the next one's start, and is dropped later
        flows = flows.at_rows(np.searchsorted(numbers, np.arange(count)))
    changes = {"observables": (), "samples": count}
    return work_of(with_budget(Experiment(**run.settings | changes), of), flows=flows)


def _same_paths(run: RunOverview, again: xr.Dataset) -> xr.Dataset:
    """A run's paths and times, out of one that was computed again. Warns if they differ."""
    again = again.sel(sample=run.numbers).isel(time=run.steps_at(run.time))
    stored, now = run.energy.values, again["energy"].values
    allowed = SAME_PATH * np.fmax.reduce(stored, axis=1, keepdims=True)
    strayed = (abs(now - stored) > allowed).any(axis=1)
    if strayed.any():
        warn(
            f"{run.label}: {strayed.sum()} of {len(strayed)} paths came out otherwise when they "
            "were computed again, and the budget is that of the new ones. The result was edited, "
            "or a chaotic flow has magnified rounding. Recording the budget with the run avoids it."
        )
    return again


def _recorded(runs: Runs, of: str, **options: Any) -> dict[str, xr.Dataset]:
    """For each run, a dataset that holds the budget of its paths."""
    variable, works = VARIABLES[of], {}
    for name, run in runs.items():
        with naming(case_of(run.result)):
            asked = run.settings | {"observables": [variable]}
            if reason := OBSERVABLES[variable].why_not_recorded(asked):
                raise ValueError(reason)
            if variable not in run.result:
                works[name] = _work_again(run, of)
    again = run_all(works, **options) if works else {}
    return {
        name: _same_paths(run, again[name]) if name in again else run.result
        for name, run in runs.items()
    }


def _window_start(times: Array, window: float | None) -> int:
    """The index of the time at which a window begins that ends with the last."""
    if len(times) < 2:
        raise ValueError("a budget's rates need two times at least: keep more of them")
    length = times[-1] / 2 if window is None else window
    first = np.searchsorted(times, (times[-1] - length) - ROUNDING * times[-1])
    return min(int(first), len(times) - 2)


def _has_singular_corners(settings: dict[str, Any], work_of_walls: Array) -> bool:
    """Whether the walls work, and may jump at a corner. Those of a benchmark are smooth."""
    is_benchmark = issubclass(PROBLEMS.get(settings["problem"], object), ExactProblem)
    return bool(np.nan_to_num(work_of_walls).any()) and not is_benchmark


def budget_of(run: RunOverview, recorded: xr.Dataset, of: str, window: float | None) -> xr.Dataset:
    """The `budget` of one run, from a dataset that has `recorded` it."""
    work = tidy.ordered(recorded[VARIABLES[of]], "time", "term")
    if set(work["term"].values) != set(TERMS):
        raise ValueError("this holds only some terms of the budget: give all of them")
    work = tidy.only(tidy.restored(work, "sample"), "term", "sample", "time").sel(term=list(TERMS))
    if run.has_one_path:
        work = work.isel(sample=[0])
    values, times = work.values, work["time"].values
    first = _window_start(times, window)
    rates = (values[..., -1] - values[..., first]).T / (times[-1] - times[first])  # (path, term)
    terms, change = Moments().add(rates), Moments().add(rates.sum(axis=1))
    if change.paths < len(rates):
        warn(f"{run.label}: the rates leave out {len(rates) - change.paths} failed paths.")
    singular = _has_singular_corners(run.settings, values[TERMS.index("walls")])
    unbounded = np.isin(TERMS, ("walls", "viscosity")) & singular
    table = {
        "work": (work.dims, values, f"{of} gained since time 0"),
        "rate": ("term", terms.mean, "mean rate of that gain in the window"),
        "rate_error": ("term", terms.error, "its standard error"),
        "change": ((), change.mean, f"mean rate at which the {of} changes in the window"),
        "change_error": ((), change.error, "its standard error"),
        "paths": ((), change.paths, "paths behind the rates"),
        "window_start": ((), times[first], "time at which the window begins"),
        "window_end": ((), times[-1], "time at which the window ends"),
        "unbounded": ("term", unbounded, "whether the term grows with the resolution"),
    }
    found = xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in table.items()},
        {dim: work[dim].values for dim in work.dims},
        {"of": of},
    )
    return named_like(run.result, found)


def read_quantity(of: str) -> str:
    """What a user has asked the budget of. Raises ValueError."""
    if not isinstance(of, str) or of not in VARIABLES:
        raise refusal("of", of, f"has no budget: choose {' or '.join(VARIABLES)}")
    return of


def budget(
    result: xr.Dataset,
    *,
    of: str = "energy",
    window: float | None = None,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """What each `term` has added to the energy: noise, forcing, walls, viscosity, drag, scheme.

    A result that has not recorded this, with ``observables=["budget"]``, has its paths computed
    again. The last four arguments are then those of `run`.

    Parameters
    ----------
    of : str
        "energy", or on the torus "enstrophy", which the observable "enstrophy_budget" records.
    window : float
        The length of time, up to the result's last, over which rates are taken. By default half.

    Returns
    -------
    xarray.Dataset
        The `work(term, sample, time)` since time 0, whose sum is the change of the energy. Each
        term's mean `rate` in the window and their sum `change`, with standard errors. Under a lid
        the walls and viscosity are `unbounded`: each grows with the resolution, and only their
        sum, or a difference between runs of one discretisation and viscosity, is a number of the
        equations.
    """
    read_quantity(of)
    length = None if window is None else read_real("window", window)
    if length is not None and length <= 0:
        raise refusal("window", window, "is no length of time: choose one above 0, or leave it out")
    runs = overviews(result, of_fields=False)
    options = {"cache": cache, "workers": workers, "client": client, "progress": progress}
    recorded = _recorded(runs, of, are_cases=has_cases(result), **options)
    found = {}
    for name, run in runs.items():
        with naming(case_of(run.result)):
            found[name] = budget_of(run, recorded[name], of, length)
        if run.has_one_path and not has_cases(result):  # noises have the same paths, and cases not
            numbers = np.atleast_1d(as_run(result)["sample"].values)
            found[name] = as_every_path(found[name], numbers)
    return joined_like(result, found).assign_attrs(of=of)
