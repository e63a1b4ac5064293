"""Convergence studies in time and in space."""

import re
from typing import Any

import numpy as np
import xarray as xr

from ...ensemble.caching import Cache
from ...ensemble.job import Job
from ...ensemble.waiting import Progress, finish
from ...problems import PROBLEMS
from ...problems.exact import ExactProblem
from ...schemes import resolved_by
from ...settings.experiment import SETTINGS, Experiment
from ...settings.kinds import read_count, refusal
from ...storage.layout import attributes
from .orders import SPACE_ORDERS, summarise
from .study import Study

DEFAULT_STEPS = (8, 16, 32, 64)
STUDY_TOLERANCE = 1e-10


def _counts(name: str, value: Any) -> list[int]:
    """The distinct values, in rising order, of a number, a sequence, or text such as "8,16,32"."""
    items = re.split(r"[\s,;]+", value.strip(" [](),")) if isinstance(value, str) else value
    return sorted({SETTINGS[name].read(item) for item in np.array(items, object).ravel()})


def _tolerance(experiment: Experiment) -> float:
    """Each digit costs the spectral scheme nearly twice the substeps, unless it is exact anyway."""
    exact = issubclass(PROBLEMS[experiment.problem], ExactProblem)
    return STUDY_TOLERANCE if exact or resolved_by(experiment.scheme) == "cells" else 1e-6


def plan_study(
    problem: str | Experiment,
    steps: Any = None,
    cells: Any = None,
    reference: Any = None,
    modes: Any = None,
    **settings: Any,
) -> Study:
    """Check the arguments of `convergence`."""
    given = {"steps": steps, "cells": cells, "modes": modes}
    counts = {name: _counts(name, value) for name, value in given.items() if value is not None}
    if "steps" not in counts and all(len(values) < 2 for values in counts.values()):
        counts["steps"] = list(DEFAULT_STEPS)
    refined = [name for name, values in counts.items() if len(values) > 1]
    if len(refined) != 1 or not all(counts.values()):
        raise refusal(
            "steps",
            steps,
            f"with cells={cells!r} and modes={modes!r} do not make a study: list several values "
            "for exactly one of them, like steps=[8, 16, 32]",
        )
    own = problem._given if isinstance(problem, Experiment) else {"problem": problem}
    first = {name: values[0] for name, values in counts.items()}
    name = SETTINGS["problem"].read(own.get("problem", "cavity"))
    still = {"noise": "none"} if "solution" in PROBLEMS[name].own_code else {}  # where that holds
    base = Experiment(**still | own | settings | first)
    if "tolerance" not in base._given:
        base = base.replace(tolerance=_tolerance(base))
    if refined[0] not in ("steps", unit := resolved_by(base.scheme)):
        remedy = f"list {unit}, or choose another scheme"
        raise refusal(refined[0], given[refined[0]], f"does not refine {base.scheme}: {remedy}")
    finer = None if reference is None else read_count("reference", reference)
    return Study(base, refined[0], counts[refined[0]], finer)


def conclude(study: Study, paths: xr.Dataset) -> xr.Dataset:
    """The result of `convergence`, from the per-path errors."""
    model, good = study.models[0], paths.isel(sample=~paths.failed.values)
    if not good.sizes["sample"]:
        raise ValueError("every path failed on some level: raise steps or lower amplitude")
    known = model.scheme.knowledge(model.problem.regime())
    expected = {"steps": known.order, "cells": SPACE_ORDERS[0], "modes": None}[study.axis]
    refined = {study.axis: study.levels}
    # P is a sum over the steps, and so of order 1 at best.
    return summarise(study, good, min(known.order or 0.5, 1)).assign_attrs(
        attributes(study.experiment.to_dict() | refined),
        title="SNS Explorer: convergence study",
        reference="the exact solution" if study.exact else f"{study.reference} {study.axis}",
        expected_order=np.nan if expected is None else float(expected),
        known=str(known),
        failed_paths=int(paths.failed.sum()),
    )


def convergence(
    problem: str | Experiment,
    *,
    steps: Any = None,
    cells: Any = None,
    modes: Any = None,
    reference: int | None = None,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
    **settings: Any,
) -> xr.Dataset:
    """Errors and fitted orders under refinement, with all levels on the same Brownian paths.

    Parameters
    ----------
    problem : str or Experiment
    steps, cells, modes : int or list of int
        The one that is a list is refined. By default, steps = [8, 16, 32, 64].
    reference : int
        Compare with a run on this many steps, cells or modes. By default, with the exact solution,
        or where none is known with 8 times the most steps (twice the most cells or modes).
    **settings
        Any setting of `Experiment`. Here `tolerance` defaults to 1e-10, or to 1e-6 for the
        spectral scheme on a problem without an exact solution.

    Returns
    -------
    xarray.Dataset
        `error(quantity, steps)`, `order(quantity)` and more: see docs/benchmarks.md. An order is
        NaN where the errors allow none, and `note` says why.
    """
    study = plan_study(problem, steps, cells, reference, modes, **settings)
    job = Job(study, cache=cache, workers=workers, client=client, lazy=False)
    return conclude(study, finish([job], progress)[0])
