"""Files that a dashboard shows in place of computing their runs.

They never enter the cache. Nothing short of computing a run again could show that a file still
holds what its settings give.
"""

from typing import NamedTuple

import numpy as np
import xarray as xr

from sns_core.engines.model import deciding_settings
from sns_core.ensemble.restart.extended_work import ExtendedWork, work_of
from sns_core.ensemble.restart.loaded_run import LoadedRun, check_origin, loaded_run_of
from sns_core.ensemble.work import RunWork
from sns_core.settings.experiment import Experiment, original
from sns_core.tidy import by_noise


class Opened(NamedTuple):
    name: str
    held: LoadedRun


OPENED: dict[str, Opened] = {}  # by cache key, for as long as this process lives


def offer(result: xr.Dataset, name: str) -> list[Experiment]:
    """Let this process's dashboard show a whole run or comparison. Gives its experiments."""
    try:
        runs = [loaded_run_of(one) for one in by_noise(result)]
        for held in runs:
            if not np.array_equal(held.numbers, range(len(held.numbers))):
                raise ValueError("this is only a part of a result, which lacks some first paths")
            check_origin(held)
    except ValueError as error:
        raise ValueError(
            f"{name} cannot go on the page, as {error}. sns_core.load and sns_core.plots open it"
        ) from None
    OPENED.update({work_of(held.experiment).key(): Opened(name, held) for held in runs})
    return [held.experiment for held in runs]


def _held_of(experiment: Experiment) -> list[LoadedRun]:
    """The opened runs that have all paths of this experiment, or of a part of its time."""
    first = deciding_settings(original(experiment))
    return [
        held
        for _, held in OPENED.values()
        if deciding_settings(original(held.experiment)) == first
        and (held.experiment.snapshots, held.experiment.probes)
        == (experiment.snapshots, experiment.probes)
        and held.experiment.steps <= experiment.steps
        and held.experiment.samples >= experiment.samples
    ]


def is_opened(experiment: Experiment) -> bool:
    """Whether a file has all of this run."""
    return any(held.experiment.steps == experiment.steps for held in _held_of(experiment))


def shown_paths(experiment: Experiment) -> RunWork:
    """The work of a run on the page. One that carries an opened file on starts from that file."""
    if is_opened(experiment) or not (shorter := _held_of(experiment)):
        return work_of(experiment)
    return ExtendedWork(experiment, shorter[0])
