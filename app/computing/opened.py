"""Files that a dashboard shows in place of computing their runs.

They never enter the cache. Nothing short of computing a run again could show that a file still
holds what its settings give.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from sns_core.engines import firedrake
from sns_core.ensemble.restart.extended_work import ExtendedWork, work_of
from sns_core.ensemble.restart.loaded_run import LoadedRun, check_origin, loaded_run_of
from sns_core.ensemble.work import RunWork
from sns_core.settings.experiment import Experiment, formulation_of, original
from sns_core.storage.keys import deciding_settings
from sns_core.tidy import by_noise
from sns_core.warning import warn


class Opened(NamedTuple):
    """One run of a file, with the file's name."""

    name: str
    loaded: LoadedRun


OPENED: dict[str, Opened] = {}  # by cache key, for as long as this process lives


def offer(result: xr.Dataset, name: str) -> list[Experiment]:
    """Let this process's dashboard show a whole run or comparison. Gives its experiments."""
    try:
        runs = [loaded_run_of(one) for one in by_noise(result)]
        for loaded in runs:
            if not np.array_equal(loaded.numbers, range(len(loaded.numbers))):
                raise ValueError("this is only a part of a result, which lacks some first paths")
            if loaded.flows is not None:
                raise ValueError("it had a start, and the page shows only what settings decide")
            if formulation_of(loaded.experiment).only_on_firedrake() and not firedrake.installed():
                warn(f"Without Firedrake, {name} is not checked against the settings it carries.")
            else:
                check_origin(loaded)
    except ValueError as error:
        raise ValueError(
            f"{name} cannot go on the page, as {error}. sns_core.load and sns_core.plots open it"
        ) from None
    OPENED.update({work_of(loaded.experiment).key(): Opened(name, loaded) for loaded in runs})
    return [loaded.experiment for loaded in runs]


def _opened_runs(experiment: Experiment) -> list[LoadedRun]:
    """The opened runs that have all paths of an experiment, for all or a part of its time."""
    first = deciding_settings(original(experiment))
    observables = formulation_of(experiment).observables
    return [
        loaded
        for _, loaded in OPENED.values()
        if deciding_settings(original(loaded.experiment)) == first
        and (loaded.experiment.snapshots, loaded.experiment.probes)
        == (experiment.snapshots, experiment.probes)
        and formulation_of(loaded.experiment).observables == observables
        and loaded.experiment.steps <= experiment.steps
        and loaded.experiment.samples >= experiment.samples
    ]


def is_opened(experiment: Experiment) -> bool:
    """Whether a file has all of this run."""
    return any(loaded.experiment.steps == experiment.steps for loaded in _opened_runs(experiment))


def has_firedrake_run() -> bool:
    """Whether a file holds a run of Firedrake's, to which a link may lead without Firedrake."""
    return any(loaded.experiment.engine == "firedrake" for _, loaded in OPENED.values())


def shown_work(experiment: Experiment) -> RunWork:
    """The work of a run on the page. One that carries an opened file on starts from that file."""
    if is_opened(experiment) or not (shorter := _opened_runs(experiment)):
        return work_of(experiment)
    return ExtendedWork(experiment, shorter[0])
