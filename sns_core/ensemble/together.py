"""Several runs at once: computing them on shared workers, and joining their results."""

import threading
from collections.abc import Mapping
from typing import Any

import xarray as xr

from ..cases import about
from ..settings.experiment import Experiment
from ..storage.layout import attributes, calculus_attributes
from ..storage.lazy import LAZY_BYTES
from .code_signatures import NOISE_ATTRIBUTE
from .job import Job, worker_count
from .waiting import Progress, finish
from .work import Work


def run_all(
    works: Mapping[str, Work],
    *,
    workers: int | None,
    progress: Progress,
    are_cases: bool = False,
    **options: Any,
) -> dict[str, xr.Dataset]:
    """The results of several works, which share the workers. `options` go to each `Job`.

    If they `are_cases`, each warning names its own, since their noises do not tell them apart.
    """
    for work in works.values():  # before any of them starts
        work.engine.check_installed(work.experiment)
    count = min(worker_count(workers, work) for work in works.values())
    slots = threading.Semaphore(count)
    lazy = sum(work.nbytes for work in works.values()) > LAZY_BYTES
    jobs = [Job(work, workers=count, slots=slots, lazy=lazy, **options) for work in works.values()]
    subjects = [about(label) for label in works] if are_cases else []
    return dict(zip(works, finish(jobs, progress, subjects), strict=True))


def side_by_side(results: dict[str, xr.Dataset], experiment: Experiment) -> xr.Dataset:
    """The results of an experiment under several noises, as one with a `noise` dimension."""
    noise = xr.DataArray(list(results), dims="noise", attrs={"long_name": "kind of noise"})
    joined = xr.concat(list(results.values()), noise, data_vars="all", coords="minimal")
    stated = attributes(experiment.to_dict()) | calculus_attributes(experiment.calculus, results)
    for result in results.values():
        stated |= {
            key: text for key, text in result.attrs.items() if key.startswith(NOISE_ATTRIBUTE)
        }
    return joined.assign_attrs(stated, noises=",".join(results))
