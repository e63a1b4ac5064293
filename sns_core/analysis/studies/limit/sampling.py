"""Computes the late values of paths at any level, with the cache, a cluster and a deadline."""

import threading
import time
from collections.abc import Callable, Mapping
from typing import Any

from ....arrays import Array
from ....ensemble.costs import estimate
from ....ensemble.job import Job, worker_count
from ....ensemble.work import Arrays
from ....settings.experiment import Experiment, formulation_of
from .late_work import LateWork, with_controls
from .levels import Level

_POLL = 0.1  # seconds


class RunSampler:
    """The `Sampler` that runs an experiment. `options` go to each `Job`.

    Parameters
    ----------
    deadline : float
        On the clock `time.monotonic`.
    report : function
        Is told every so often of the estimated seconds of all paths so far.

    Attributes
    ----------
    notes : list
        What the jobs had to say, such as that the cache cannot be written.
    """

    def __init__(
        self,
        experiment: Experiment,
        observable: str,
        deadline: float,
        report: Callable[[float], None],
        **options: Any,
    ) -> None:
        self._experiment, self._observable = experiment, observable
        self._deadline, self._report, self._options = deadline, report, options
        self._setting = formulation_of(experiment).discretisation.setting
        self._known: dict[Level, Arrays] = {}
        self._seconds: dict[Level, float] = {}
        self.is_random = formulation_of(experiment).random
        self.notes: list[str] = []
        self._waited = self._computed = 0.0  # real seconds, and the estimated ones done in them

    @property
    def pace(self) -> float:
        """The real seconds that an estimated second has taken, not counting cached paths."""
        return self._waited / self._computed if self._computed else 1.0

    def experiment_at(self, level: Level, paths: int) -> Experiment:
        """The run of so many paths at a level. Raises ValueError."""
        size = {self._setting: level.size}
        return self._experiment.replace(steps=level.steps, samples=paths, snapshots=2, **size)

    def _count(self, level: Level) -> int:
        """The paths that are known at a level."""
        return len(self._known[level]["late"]) if level in self._known else 0

    def _work(self, level: Level, paths: int) -> LateWork:
        known = self._known.get(level, {})
        return LateWork(self.experiment_at(level, paths), self._observable, known)

    def seconds(self, level: Level) -> float:
        """The estimated cost of a path. Raises ValueError for a level that cannot be run."""
        if level not in self._seconds:
            work = self._work(level, 16)
            self._seconds[level] = estimate(work.experiment).seconds / work.samples
        return self._seconds[level]

    def values(self, paths: Mapping[Level, int]) -> list[Array]:
        """The late values of the first paths of each level. Raises TimeoutError."""
        works = {
            level: self._work(level, count)
            for level, count in paths.items()
            if count > self._count(level)
        }
        workers = min(worker_count(self._options["workers"], work) for work in works.values())
        options = self._options.copy()
        options.update(workers=workers, slots=threading.Semaphore(workers))
        jobs: dict[Level, Job] = {}
        started = time.monotonic()
        try:
            for level, work in works.items():
                jobs[level] = Job(work, lazy=False, **options)
            self._wait(jobs)
        finally:
            for job in jobs.values():
                job.cancel()
            self._note_pace(jobs, time.monotonic() - started)
        for level, job in jobs.items():
            self._known[level] = job.results.arrays()
        return with_controls([self._known[level] for level in paths])

    def _note_pace(self, jobs: Mapping[Level, Job], seconds: float) -> None:
        """Count what these jobs have computed in so many seconds."""
        computed = 0.0
        for level, job in jobs.items():
            had = max(job.cached, self._count(level))
            computed += max(float(job.results.done.sum()) - had, 0) * self.seconds(level)
        if computed:
            self._waited += seconds
            self._computed += computed

    def _wait(self, jobs: Mapping[Level, Job]) -> None:
        """Wait for the jobs' ends. Raises their errors, or TimeoutError."""
        while True:
            running = [job for job in jobs.values() if not job.wait(0)]
            done = {level: float(self._count(level)) for level in self._known}
            for level, job in jobs.items():
                self.notes += [note for note in job.notes if note not in self.notes]
                if job.error:
                    raise job.error
                done[level] = max(done.get(level, 0), float(job.results.done.sum()))
            self._report(sum(count * self.seconds(level) for level, count in done.items()))
            if not running:
                return
            if time.monotonic() > self._deadline:
                raise TimeoutError
            running[0].wait(_POLL)
