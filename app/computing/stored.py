"""What the cache holds that a page can show without computing."""

import contextlib
import functools
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from sns_core.analysis.stats.budgets import VARIABLES
from sns_core.ensemble.restart.extend import extended
from sns_core.problems import comparable
from sns_core.settings.experiment import Experiment, first_steps, original
from sns_core.storage.cache import cache_folder, entries

from .request import allowed_work
from .shared import stored_paths

MOST_STORED_RUNS = 30  # in the menu
LISTING_SECONDS = 3  # for which one listing of the cache serves all pages


def _only_records_a_budget(settings: dict[str, Any]) -> bool:
    """Whether these settings are those that `with_budget` gives another run's paths."""
    budgets = [[variable] for variable in VARIABLES.values()]
    return settings.get("snapshots") == 2 and settings.get("observables") in budgets


@functools.lru_cache(1)
def _listing(folder: Path, _period: int) -> dict[str, dict[str, Any]]:
    runs: dict[str, dict[str, Any]] = {}
    for entry in reversed(entries(folder)):
        description = entry.description() or {}
        settings = description.get("settings", {})
        if not entry.kept or description.get("kind") != "run":
            continue
        if settings.get("problem") not in comparable() or _only_records_a_budget(settings):
            continue
        paths = entry.paths_in_a_row()
        if paths > 1:
            label = f"{paths} paths: {entry.label().removeprefix('run ')}"
            runs[label] = settings | {"samples": paths}
        if len(runs) == MOST_STORED_RUNS:
            break
    return runs


def stored_runs() -> dict[str, dict[str, Any]]:
    """The ensembles that Python or the command line has left in the cache: settings by label."""
    return _listing(cache_folder(), int(time.monotonic() / LISTING_SECONDS))


def _with_shorter_ones(experiment: Experiment) -> list[Experiment]:
    """An experiment; and if it carries another on, what it was before Longer, and at first."""
    found = [experiment]
    if experiment.extended_from:
        first = original(experiment)
        if experiment.steps > 2 * first_steps(experiment):
            with contextlib.suppress(ValueError):  # it was not made by Longer
                found.append(extended(first, experiment.end_time - first.end_time))
        found.append(first)
    return found


def stored_part(experiment: Experiment, noises: Sequence[str]) -> Experiment:
    """The experiment with fewer paths or less time, so that the cache has most of these noises.

    Each noise must have passed `allowed_work`.
    """
    best, most_noises = experiment, 0
    for candidate in _with_shorter_ones(experiment):
        counts = {noise: stored_paths(allowed_work(candidate, noise)) for noise in noises}
        stored = [noise for noise in noises if counts[noise]]
        if len(stored) > most_noises:
            # Without noise, one path stands for all.
            paths = [counts[noise] for noise in stored if noise != "none"]
            best = candidate.replace(samples=min([experiment.samples, *paths]))
            most_noises = len(stored)
    return best
