"""`run`, `stream` and `compare`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
import xarray as xr

from ..cases import naming
from ..comparisons.of_cases import as_cases, check_labels, comparison_of
from ..noise import COMPARED, NOISES
from ..problems import comparable
from ..settings.experiment import (
    SETTINGS,
    Experiment,
    default_under,
    formulation_of,
    given_settings,
)
from ..settings.kinds import refusal
from ..warning import warn
from .caching import Cache
from .given.increments import in_order
from .given.starting import paths_of, starting_flows
from .job import Job
from .notes import calculus_note
from .restart.extended_work import work_of
from .together import run_all, side_by_side
from .waiting import Progress, Watch, finish
from .work import RunWork


def checked(experiment: Any) -> Experiment:
    """A user's argument, if it is an Experiment. Raises ValueError."""
    members = experiment.values() if isinstance(experiment, Mapping) else experiment
    if isinstance(experiment, Mapping | list | tuple) and any(
        isinstance(member, Experiment) for member in members
    ):
        raise ValueError(
            "these are several experiments: give them labels, as in compare({'a': one, 'b': other})"
        )
    if not isinstance(experiment, Experiment):
        raise refusal("experiment", experiment, "is not an Experiment: give Experiment(noise=...)")
    return experiment


def _work(experiment: Experiment, increments: Any, start: Any) -> RunWork:
    """The work of `run`. Given increments or a start set `samples`, if that was left out."""
    increments = in_order(increments)
    flows = None if start is None else starting_flows(start)
    if "samples" not in given_settings(checked(experiment)):
        if np.ndim(increments) == 3:
            experiment = experiment.replace(samples=len(increments))
        elif flows and paths_of(start) > 1:
            experiment = experiment.replace(samples=paths_of(start))
    return work_of(experiment, increments, flows)


def run(
    experiment: Experiment,
    *,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    increments: Any = None,
    start: xr.Dataset | None = None,
    progress: Progress = None,
) -> xr.Dataset:
    """Compute an ensemble, taking from the cache every path that it has.

    Parameters
    ----------
    cache : bool or folder
        True uses `SNS_CACHE_DIR`, else the platform's cache folder.
    workers : int
        How many batches are computed at once; by default one for each core. The numbers do not
        depend on it.
    client : distributed.Client
        Compute on this Dask cluster.
    increments : array (sample, step, mode)
        Use these in place of the random Δβ. They set `samples`, if that was left out.
    start : xarray.Dataset
        A result under any settings. Path k begins, at time 0, as the flow nearest to the last
        snapshot of its path k. A start of one path serves all, and one of several sets `samples`
        if that was left out. The noise is independent of the one that made the start, unless
        `increments` say otherwise.
    progress : bool or function
        Show a bar (by default, in a terminal), or call this function with the fraction done.

    Returns
    -------
    xarray.Dataset
        See docs/data.md. A result above 256 MB stays on disk, as Dask arrays.
    """
    job = Job(_work(experiment, increments, start), cache=cache, workers=workers, client=client)
    return finish([job], progress)[0]


class Stream:
    """An iterator over the growing result of a run. See `stream`."""

    def __init__(self, job: Job, interval: float) -> None:
        self._job, self._interval = job, interval

    def __iter__(self) -> Iterator[xr.Dataset]:
        job, watch = self._job, Watch(self._job)
        try:
            while not job.wait(self._interval):
                watch.relay()
                steps = np.rint(job.results.done * job.work.experiment.steps).astype(int)
                partial = job.dataset().copy(deep=True)
                yield partial.assign(steps_done=("sample", np.resize(steps, len(partial.sample))))
            watch.relay()
            if job.progress == 1:
                yield watch.result()
        finally:
            self.cancel()

    @property
    def progress(self) -> float:
        """The fraction done."""
        return self._job.progress

    def cancel(self) -> None:
        """Stop computing, from any thread. Finished batches stay in the cache."""
        self._job.cancel()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.cancel()


def stream(
    experiment: Experiment,
    *,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    increments: Any = None,
    start: xr.Dataset | None = None,
    interval: float = 0.5,
) -> Stream:
    """Start `run` in the background, and iterate over its partial results.

    One comes every `interval` seconds. It holds NaN for what is not computed yet, and
    `steps_done(sample)`. The last one is what `run` returns. Leaving the loop cancels the work.
    """
    job = Job(_work(experiment, increments, start), cache=cache, workers=workers, client=client)
    return Stream(job, interval)


def with_noise(experiment: Experiment, noise: str) -> Experiment:
    """An experiment under another noise. Transport noise is always Stratonovich."""
    calculi = NOISES[noise].calculi
    calculus = experiment.calculus if experiment.calculus in calculi else calculi[0]
    try:
        return experiment.replace(noise=noise, calculus=calculus, amplitude=experiment.amplitude)
    except ValueError as error:
        raise ValueError(f"{error}; or leave {noise} noise out of the comparison") from None


def gentle_enough(experiment: Experiment, noises: Iterable[str]) -> Experiment:
    """The experiment for comparing these noises.

    An amplitude that was left out becomes the least of their defaults, with a warning if that
    weakens another noise.
    """
    if "amplitude" in given_settings(experiment):
        return experiment
    usual = {noise: default_under(experiment, "amplitude", noise) for noise in noises}
    gentlest = min(usual, key=lambda noise: usual[noise])
    least = min(experiment.amplitude, usual[gentlest])
    weakened = [noise for noise in usual if noise != "none" and usual[noise] > least]
    if least < experiment.amplitude and weakened:
        warn(
            f"amplitude is {least:g} for every noise here, and not {experiment.amplitude:g}, since "
            f"that is the default of {gentlest} noise. Give amplitude to choose it yourself."
        )
    return experiment.replace(amplitude=least)


def under_each_noise(
    experiment: Experiment, noises: Iterable[str]
) -> tuple[Experiment, dict[str, Experiment]]:
    """A user's experiment as a comparison states it, and as it is run under each of the noises."""
    if not formulation_of(checked(experiment)).problem.takes_any_noise():
        remedy = f"use run, or compare on {' or '.join(comparable())}"
        raise refusal("problem", experiment.problem, f"has one noise of its own: {remedy}")
    listed = [noises] if isinstance(noises, str) else noises
    names = [SETTINGS["noise"].read(name) for name in listed]
    if not names:
        raise refusal("noises", noises, f"is empty: choose from {', '.join(NOISES)}")
    experiment = gentle_enough(experiment, names)
    by_noise = {name: with_noise(experiment, name) for name in names}
    if note := calculus_note(experiment.calculus, names):
        warn(note)
    return experiment, by_noise


def checked_cases(cases: Mapping[Any, Any], noises: Any = COMPARED) -> dict[str, Experiment]:
    """A user's mapping from labels to experiments, given with these `noises`. Raises ValueError."""
    if isinstance(cases, xr.Dataset):  # which is a mapping too
        raise ValueError(
            "this computes new paths, and so needs an Experiment or a mapping of them, and not a "
            "result: give the one that was run"
        )
    if noises is not COMPARED:
        remedy = "leave noises out, and give a case for each, as with replace(noise='transport')"
        raise refusal("noises", noises, f"does not go with cases, which have their own: {remedy}")
    check_labels(cases)
    for label, experiment in cases.items():
        if not isinstance(experiment, Experiment):
            raise ValueError(
                f"case {label!r} is a {type(experiment).__name__}, and not an Experiment: give "
                "its settings as Experiment(noise=...). What was run before comes from the cache"
            )
    return dict(cases)


def _compare_cases(cases: Mapping[str, Experiment], **options: Any) -> xr.Dataset:
    """The result of `compare` for cases. All are checked before the first one starts."""
    works = {}
    for label, experiment in cases.items():
        with naming(label):
            works[label] = work_of(experiment)
    return comparison_of(as_cases(run_all(works, are_cases=True, **options)))


def compare(
    experiment: Experiment | Mapping[str, Experiment],
    *,
    noises: Iterable[str] = COMPARED,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """Run an experiment under each noise, on the same Brownian paths; or run any cases.

    The other arguments are those of `run`.

    Parameters
    ----------
    experiment : Experiment or mapping
        One experiment gives the dimension `noise`. The flow without noise is computed once. Under
        calculus="ito", a noise that has no Itô form is run as Stratonovich, with a warning.

        A mapping from labels to experiments gives the dimension `case`. Each is run just as it
        is, and they may differ in any setting. Where their times, grids or paths differ, the
        result has those of all, and is NaN where a case has none.
    noises : list
        For one experiment alone.
    """
    options: dict[str, Any] = {
        "cache": cache,
        "workers": workers,
        "client": client,
        "progress": progress,
    }
    if isinstance(experiment, Mapping):
        return _compare_cases(checked_cases(experiment, noises), **options)
    experiment, by_noise = under_each_noise(experiment, noises)
    works = {name: work_of(one) for name, one in by_noise.items()}
    return side_by_side(run_all(works, **options), experiment)
