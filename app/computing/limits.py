"""What a visitor may ask this server to compute."""

import os

from sns_core.engines.model import deciding_settings
from sns_core.ensemble.costs import check_limits, estimate
from sns_core.settings.experiment import SETTINGS, Experiment
from sns_core.settings.formats import as_text
from sns_core.settings.kinds import read_count
from sns_core.settings.limits import Limits, size
from sns_core.storage.cache import cache_folder, entries

from .opened import is_opened

_DEFAULTS = {"cells": 32, "steps": 4096, "samples": 1024, "modes": 64}


def server_limits() -> Limits:
    """SNS_MAX_CELLS and its like, or their defaults."""
    names = {name: f"SNS_MAX_{name.upper()}" for name in _DEFAULTS}
    return Limits(**{k: read_count(v, os.environ.get(v, _DEFAULTS[k])) for k, v in names.items()})


def most_live() -> int:
    """SNS_MAX_LIVE, or by default as many live visitors as one process keeps moving."""
    return read_count("SNS_MAX_LIVE", os.environ.get("SNS_MAX_LIVE", 4))


def _is_stored(experiment: Experiment) -> bool:
    """Found without the key, which takes long to work out for a run far beyond the limits."""
    names = [*deciding_settings(experiment), "extended_from", "snapshots", "probes"]
    for entry in entries(cache_folder()):
        description = entry.description() or {}
        stored = description.get("settings", {})
        if description.get("kind") == "run" and all(
            as_text(stored.get(name, SETTINGS[name].default)) == as_text(getattr(experiment, name))
            for name in names
        ):
            return entry.paths_in_a_row() >= experiment.samples
    return False


def check(experiment: Experiment) -> None:
    """Raise ValueError for a run beyond the limits, unless the cache or a file has all of it."""
    allowed = server_limits()
    try:
        check_limits(experiment, allowed)
        # Snapshots and probes have no limit of their own: they must fit the largest usual run.
        largest = Experiment(noise="none", cells=allowed.cells, steps=allowed.steps)
        room = estimate(largest).disk
        if (needed := estimate(experiment.replace(samples=1)).disk) > room:
            raise ValueError(
                f"one path would take {size(needed)}, above the limit of {size(room)}: lower "
                f"snapshots (usually {SETTINGS['snapshots'].default}) or give fewer probes"
            )
    except ValueError as error:
        if not (is_opened(experiment) or _is_stored(experiment)):
            raise ValueError(f"{error}, or compute it with `sns run` and open it here") from None
