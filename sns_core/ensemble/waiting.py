"""Waiting for jobs in the caller's thread: progress, warnings, errors and Ctrl-C."""

import sys
from collections.abc import Callable, Sequence

import xarray as xr
from tqdm import tqdm

from ..warning import warn
from .job import Job
from .notes import doubt_note, failure_note, sweeping_note

Progress = bool | Callable[[float], object] | None


class Watch:
    """Passes on what a job has to say, each thing once. Its warnings begin with `subject`."""

    def __init__(self, job: Job, subject: str = "") -> None:
        self.job, self._subject = job, subject
        self._told = 0  # how many of its notes

    def relay(self) -> None:
        """Warn of new notes, and raise the job's error."""
        for note in self.job.notes[self._told :]:
            self._told += 1
            warn(self._subject + note)
        if self.job.error:
            raise self.job.error

    def result(self) -> xr.Dataset:
        """The dataset of the ended job."""
        self.relay()
        result = self.job.dataset()
        for note in (failure_note, doubt_note, sweeping_note):
            if text := note(result, self.job.work.experiment.to_dict()):
                warn(self._subject + text)
        return result


def finish(
    jobs: Sequence[Job], progress: Progress, subjects: Sequence[str] = ()
) -> list[xr.Dataset]:
    """The jobs' results. Whatever interrupts the wait cancels them.

    Each job's warnings begin with its entry of `subjects`, if there are any.
    """
    watches = list(map(Watch, jobs, subjects or [""] * len(jobs)))
    total = sum(job.work.samples for job in jobs)
    shown = progress is True or (progress is None and sys.stderr.isatty())
    layout = "{percentage:3.0f}%|{bar}| {n:.0f}/{total} paths, {remaining} left"
    try:
        with tqdm(total=total, disable=not shown, delay=0.5, leave=False, bar_format=layout) as bar:
            while True:
                running = [job for job in jobs if not job.wait(0)]
                for watch in watches:
                    watch.relay()
                done = sum(float(job.results.done.sum()) for job in jobs)
                bar.update(done - bar.n)
                if callable(progress):
                    progress(done / total)
                if not running:
                    break
                running[0].wait(0.1)
    except BaseException:
        for job in jobs:
            job.cancel()
        raise
    return [watch.result() for watch in watches]
