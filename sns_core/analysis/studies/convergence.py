"""Convergence studies in time and in space."""

import re
from typing import Any

import numpy as np
import xarray as xr

from ...ensemble.caching import Cache
from ...ensemble.job import Job
from ...ensemble.waiting import Progress, finish
from ...problems.exact import ExactProblem
from ...settings.experiment import SETTINGS, Experiment, formulation_of, given_settings
from ...settings.kinds import read_count, refusal
from ...settings.limits import check_memory
from ...storage.layout import attributes
from .orders import RESAMPLES, summarise
from .study import Study

DEFAULT_STEPS = (8, 16, 32, 64)
BENCHMARK_TOLERANCE = 1e-10


def _counts(name: str, value: Any) -> list[int]:
    """The distinct values, in rising order, of a number, a sequence, or text such as "8,16,32"."""
    items = re.split(r"[\s,;]+", value.strip(" [](),")) if isinstance(value, str) else value
    return sorted({SETTINGS[name].read(item) for item in np.array(items, object).ravel()})


def _tolerance(experiment: Experiment) -> float:
    """The tolerance of a study that names none."""
    formulation = formulation_of(experiment)
    if isinstance(formulation.problem, ExactProblem):
        return BENCHMARK_TOLERANCE
    return formulation.discretisation.study_tolerance


def _base(problem: str | Experiment, settings: dict[str, Any]) -> Experiment:
    """The experiment that a study refines, with a study's defaults for what was left out."""
    if isinstance(problem, Experiment):
        experiment = problem
    else:  # a user's power-law problem is refused without its engine, or another power
        first = {name: settings[name] for name in ("engine", "power") if name in settings}
        experiment = Experiment(problem=problem, **first)
    has_solution = "solution" in formulation_of(experiment).problem.own_code
    if has_solution and "noise" not in given_settings(experiment):
        settings = {"noise": "none"} | settings  # a user's solution holds without noise
    experiment = experiment.replace(**settings)
    if "tolerance" in given_settings(experiment):
        return experiment
    return experiment.replace(tolerance=_tolerance(experiment))


def plan_study(
    problem: str | Experiment,
    steps: Any = None,
    cells: Any = None,
    reference: Any = None,
    modes: Any = None,
    **settings: Any,
) -> Study:
    """The work that the arguments of `convergence` ask for. Raises ValueError."""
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
    (axis,) = refined
    base = _base(problem, settings | {name: values[0] for name, values in counts.items()})
    in_space = formulation_of(base).discretisation.setting
    if axis not in ("steps", in_space):
        remedy = f"list {in_space}, or choose another scheme"
        raise refusal(axis, given[axis], f"does not refine {base.scheme}: {remedy}")
    finer = None if reference is None else read_count("reference", reference)
    study = Study(base, axis, counts[axis], finer)
    # Every path's errors and bootstrap weights are in memory at once, with two copies.
    needed = 3 * (study.nbytes + 8.0 * RESAMPLES * base.samples)
    check_memory(f"a study of samples={base.samples}", needed, "lower samples or steps")
    return study


def conclude(study: Study, paths: xr.Dataset) -> xr.Dataset:
    """The result of `convergence`, from the per-path errors."""
    model = study.models[0]
    good = paths.isel(sample=~paths.failed.values)
    if not good.sizes["sample"]:
        raise ValueError("every path failed on some level: raise steps or lower amplitude")
    known = model.knowledge()
    expected = known.order
    if study.axis != "steps":
        in_space = model.space_orders()
        expected = in_space[0] if in_space else None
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
