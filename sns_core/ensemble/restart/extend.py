"""`extend`, which carries a result's paths on to a later time."""

from typing import Any

import numpy as np
import xarray as xr

from ...cases import case_of, has_cases, naming
from ...comparisons.looks import look_of
from ...comparisons.of_cases import as_case, comparison_of
from ...comparisons.runs import runs_of
from ...discretisations.edits import pressure_differs
from ...settings.experiment import Experiment, original
from ...settings.kinds import read_real, refusal
from ...settings.rounding import meant, whole
from ...storage.cache import Entry, cache_folder
from ...storage.layout import settings_of, snapshot_steps, stored_settings, times
from ...storage.tracing import UntraceableCodeError
from ...tidy import variable
from ...warning import warn
from ..caching import Cache
from ..together import run_all, side_by_side
from ..waiting import Progress
from .checkpoint import stored_rows
from .extended_work import ExtendedWork, work_of
from .loaded_run import LoadedRun, check_origin, loaded_run_of


def extended(experiment: Experiment, end_time: Any) -> Experiment:
    """The experiment that has the same paths and the same step, up to a later time."""
    first, time = original(experiment), read_real("end_time", end_time)
    tau = meant(first.end_time) / first.steps
    steps = whole(time / tau)
    if (steps or time / tau) <= experiment.steps:
        remedy = f"choose a time after {experiment.end_time:g}"
        raise refusal("end_time", end_time, f"is not beyond the run's end: {remedy}")
    if steps is None:
        near = {max(int(time / tau) + k, experiment.steps + 1) for k in (0, 1)}
        remedy = " or ".join(f"{float(n * tau):.15g}" for n in sorted(near))
        raise refusal(
            "end_time",
            end_time,
            f"is not a whole number of steps of {float(tau):g}: choose {remedy}",
        )
    return experiment.replace(
        end_time=float(steps * tau), steps=steps, extended_from=first.end_time
    )


def _is_in_the_cache(loaded: LoadedRun, cache: Cache) -> bool:
    """Whether the cache has a loaded run's very values under its settings."""
    work = work_of(loaded.experiment)
    if (
        cache is False
        or loaded.flows
        or not np.array_equal(loaded.numbers, range(len(loaded.numbers)))
    ):
        return False
    try:
        entry = Entry(cache_folder(cache), work.key())
    except UntraceableCodeError:
        return False
    for first in range(0, work.samples, work.chunk_size):
        paths = range(first, min(first + work.chunk_size, work.samples))
        stored, own = stored_rows(entry, paths, work.variables), loaded.rows(paths)
        if not stored or not all(np.array_equal(stored[n], own[n], equal_nan=True) for n in own):
            return False
    return True


def _work(loaded: LoadedRun, end_time: Any, cache: Cache) -> ExtendedWork:
    """The work that extends a loaded run: from the cache if that has it, and else from itself."""
    work = ExtendedWork(extended(loaded.experiment, end_time))
    if _is_in_the_cache(loaded, cache):
        return work
    check_origin(loaded)
    return ExtendedWork(work.experiment, loaded, loaded.flows)


def _keeps_the_fields(loaded: LoadedRun, longer: xr.Dataset) -> bool:
    """Whether the longer run has the loaded one's fields, at the last snapshot that both have."""
    stored = times(loaded.experiment)[snapshot_steps(loaded.experiment)]
    last = np.flatnonzero(np.isin(stored, longer["snapshot"]))[-1]
    now = longer.sel(snapshot=stored[last])
    return all(
        np.array_equal(np.asarray(loaded.arrays[name][:, last]), now[name].values, equal_nan=True)
        for name in ("velocity", "pressure_integral")
    )


def _warn_if_changed(loaded: LoadedRun, longer: xr.Dataset, resumes: bool) -> None:
    """Warn if steps that were computed again have not come out as the loaded run has them."""
    before = np.asarray(loaded.arrays["energy"])
    now = longer.energy[:, : loaded.experiment.steps + 1].values
    if np.array_equal(before, now, equal_nan=True) and _keeps_the_fields(loaded, longer):
        return
    since = "the start, as its scheme's state is not stored"
    if resumes:
        since = "the last multiple of the original end_time"
    warn(
        f"The past has changed: it was computed again from {since}, and came out "
        "otherwise. It was edited, or comes from another kind of processor."
    )


def _loaded(run: xr.Dataset) -> LoadedRun:
    """One run of the result that is to be extended. Raises ValueError."""
    if pressure_differs(run):
        raise ValueError(
            "pressure_integral and pressure_integral_coefficients are no longer one field, as one "
            "of them was edited: extend the original, and edit what you get"
        )
    return loaded_run_of(run)


def _short_runs(runs: dict[str, xr.Dataset], end_time: Any) -> dict[str, xr.Dataset]:
    """The runs that do not end at this time already. If all do, they are left to be refused."""
    time = meant(read_real("end_time", end_time))
    short = {name: run for name, run in runs.items() if meant(settings_of(run)["end_time"]) != time}
    return short or runs


def extend(
    result: xr.Dataset,
    end_time: float,
    *,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """Carry the paths of a run or a comparison on to a later time, with the same step.

    The past stays as it is, and the paths do not depend on where they were cut. The result's
    settings have `extended_from`, and `run` gives the same of them. The other arguments are
    those of `run`.

    Parameters
    ----------
    result : xarray.Dataset
        Of `run`, `compare`, `extend` or `load`. It may hold only some of the paths, noises and
        cases, but all their times and variables. A case that ends at `end_time` stays as it is.
    """
    variable(result, "energy", "extend")
    runs = runs_of(result)
    loaded_runs, works = {}, {}
    for name, run in _short_runs(runs, end_time).items():
        with naming(case_of(run)):
            loaded_runs[name] = _loaded(run)
            works[name] = _work(loaded_runs[name], end_time, cache)
    options = {"cache": cache, "client": client}
    are_cases = has_cases(result)
    longer = run_all(works, workers=workers, progress=progress, are_cases=are_cases, **options)
    for name, loaded in loaded_runs.items():
        sample = longer[name]["sample"].copy(data=loaded.numbers).variable
        longer[name] = longer[name].assign_coords(sample=sample)
        _warn_if_changed(loaded, longer[name], works[name].resumes)
        if case_of(runs[name]) is not None:
            longer[name] = as_case(longer[name], name, look_of(name, runs[name]).colour)
    if are_cases:
        return comparison_of(runs | longer)
    if "noise" not in result.dims:
        (only,) = longer.values()
        return only.assign_coords({n: c for n, c in result.coords.items() if n == "noise"})
    settings = stored_settings(result) | {"samples": result.sizes.get("sample", 1)}
    return side_by_side(longer, extended(Experiment(**settings), end_time))
