"""What a visitor may ask this server to compute."""

import os

from sns_core.ensemble.costs import check_limits, estimate
from sns_core.settings.experiment import SETTINGS, Experiment
from sns_core.settings.formats import as_text
from sns_core.settings.kinds import read_count
from sns_core.settings.limits import Limits, size
from sns_core.storage.cache import cache_folder, entries
from sns_core.storage.keys import deciding_settings

from .opened import is_opened

_DEFAULTS = {"cells": 32, "steps": 4096, "samples": 1024, "modes": 64}


def _from_environment(variable: str, default: int) -> int:
    return read_count(variable, os.environ.get(variable, default))


def server_limits() -> Limits:
    """The limits that SNS_MAX_CELLS, _STEPS, _SAMPLES and _MODES set, or else their defaults."""
    limits = {
        name: _from_environment(f"SNS_MAX_{name.upper()}", default)
        for name, default in _DEFAULTS.items()
    }
    return Limits(**limits)


def most_live() -> int:
    """How many may be on the Live tab: SNS_MAX_LIVE, or as many as one process keeps moving."""
    return _from_environment("SNS_MAX_LIVE", 4)


def _is_stored(experiment: Experiment) -> bool:
    """Whether the cache has all paths of an experiment.

    This compares settings, since the key of a run far beyond the limits takes long to work out.
    """
    names = [*deciding_settings(experiment), "extended_from", "snapshots", "probes"]
    wanted = [as_text(getattr(experiment, name)) for name in names]
    for entry in entries(cache_folder()):
        description = entry.description() or {}
        if description.get("kind") != "run":
            continue
        settings = description.get("settings", {})
        if [as_text(settings.get(name, SETTINGS[name].default)) for name in names] == wanted:
            return entry.paths_in_a_row() >= experiment.samples
    return False


def _check_path_size(experiment: Experiment, allowed: Limits) -> None:
    """Raise ValueError if one path takes more disk than one of the largest usual run.

    This bounds the snapshots and the probes, which have no limit of their own.
    """
    largest = Experiment(noise="none", cells=allowed.cells, steps=allowed.steps)
    most = estimate(largest).disk
    needed = estimate(experiment.replace(samples=1)).disk
    if needed > most:
        raise ValueError(
            f"one path would take {size(needed)}, above the limit of {size(most)}: lower "
            f"snapshots (usually {SETTINGS['snapshots'].default}) or give fewer probes"
        )


def check(experiment: Experiment) -> None:
    """Raise ValueError for a run beyond the limits, unless the cache or a file has all of it."""
    allowed = server_limits()
    try:
        check_limits(experiment, allowed)
        _check_path_size(experiment, allowed)
    except ValueError as error:
        if not (is_opened(experiment) or _is_stored(experiment)):
            raise ValueError(f"{error}, or compute it with `sns run` and open it here") from None
