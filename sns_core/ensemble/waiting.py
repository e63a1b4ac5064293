"""Waiting for jobs in the caller's thread: progress, warnings, errors and Ctrl-C."""

import sys
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np
import xarray as xr
from tqdm import tqdm

from ..noise import NOISES
from ..storage.layout import series_in
from .job import Job

Progress = bool | Callable[[float], object] | None

DOUBTFUL_SHARE = 0.007  # see docs/mathematics.md
_PACKAGE = str(Path(__file__).parents[1])


class ResultWarning(UserWarning):
    """Something that bears on trusting or keeping a result."""


def warn(text: str) -> None:
    """Warn, pointing at the user's own line."""
    level, frame = 1, sys._getframe()
    while frame.f_back and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(text, ResultWarning, stacklevel=level)


def _under(noise: str) -> str:
    return "without noise" if noise == "none" else f"with {noise} noise"


def failure_note(result: xr.Dataset, noise: str) -> str:
    """What to say wherever failed paths would have counted; nothing if there are none."""
    failed, total = int(result.failed.sum()), result.sizes["sample"]
    cause, remedy = "a step could not be solved", "Raise steps or lower amplitude"
    if "top_share" in result:
        cause = "they ran away, to speeds at which a step takes too many substeps"
        remedy = "Lower amplitude, or raise viscosity or steps"
    return (
        f"{failed} of {total} paths {_under(noise)} failed: {cause}, and they are NaN from there "
        f"on. Statistics of the rest are biased towards calm paths. {remedy}. "
        f"{NOISES[noise].excess}"
    ).rstrip() * bool(failed)


def doubt_note(result: xr.Dataset, noise: str) -> str:
    """What to say of a spectral run whose highest modes hold too much; else nothing."""
    shares = result["top_share"].values if "top_share" in result else np.empty(0)
    shares = shares[np.isfinite(shares)]
    if not (series := series_in(result)) or not shares.size or shares.mean() <= DOUBTFUL_SHARE:
        return ""
    modes = series.modes(result.sizes[series.dims[1]])
    return (
        f"The flow {_under(noise)} is under-resolved: the highest quarter of the {modes} modes "
        f"hold {shares.mean():.1%} of its energy, so the result is doubtful. Raise modes to "
        f"{2 * -(-3 * modes // 4)} or more, or raise viscosity. {NOISES[noise].excess}"
    ).rstrip()


class Watch:
    """Passes on what a job has to say, each thing once."""

    def __init__(self, job: Job) -> None:
        self.job, self._told = job, 0

    def relay(self) -> None:
        """Warn of new notes, and raise the job's error."""
        for note in self.job.notes[self._told :]:
            self._told += 1
            warn(note)
        if self.job.error:
            raise self.job.error

    def result(self) -> xr.Dataset:
        """The dataset of the ended job."""
        self.relay()
        result = self.job.dataset()
        for note in (failure_note, doubt_note):
            if text := note(result, self.job.work.experiment.noise):
                warn(text)
        return result


def finish(jobs: Sequence[Job], progress: Progress) -> list[xr.Dataset]:
    """The jobs' results. Whatever interrupts the wait cancels them."""
    watches, total = [Watch(job) for job in jobs], sum(job.work.samples for job in jobs)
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
