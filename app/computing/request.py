"""One tab's request for work: the computations that it has joined, and how far they are."""

import math
import threading
import time
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

from sns_core.ensemble.api import with_noise
from sns_core.ensemble.work import RunWork, Work
from sns_core.linalg.compiler import compiling
from sns_core.machine import usable_cores
from sns_core.settings.experiment import Experiment
from sns_core.settings.limits import duration

from . import limits
from .opened import shown_work
from .replays import Replays
from .resolution_check import ResolutionCheck
from .shared import COMPUTATIONS, LONG_SECONDS, Computation

CACHED_SECONDS = 0.5  # what is done within this time is taken to have come from the cache
MEASURING_SECONDS = 1  # of computing, before its pace is trusted


def allowed_work(experiment: Experiment, noise: str) -> RunWork:
    """The work of an experiment under one noise. Raises ValueError beyond the server's limits."""
    experiment = with_noise(experiment, noise)
    if noise == "none":
        experiment = experiment.replace(samples=1)
    limits.check(experiment)
    return shown_work(experiment)


class Status(NamedTuple):
    """What the status line, the progress bar and the button beside them show."""

    text: str
    progress: float | None  # None while nothing has been started
    button_label: str
    button_enabled: bool


class TimeLeft:
    """Gives the estimate that was made beforehand, until the real pace has been measured."""

    def __init__(self, estimated_seconds: float) -> None:
        self._estimated_seconds = estimated_seconds
        self._first_asked_at: float | None = None
        self._cached_progress = 0.0

    def text(self, progress: float) -> str:
        """Words like "about 3 s left", when this fraction is done."""
        seconds = max(round(self._seconds(progress)), 1)
        return f"about {duration(seconds).replace('.0', '')} left"

    def _seconds(self, progress: float) -> float:
        now = time.monotonic()
        if self._first_asked_at is None:
            self._first_asked_at = now
        computing_seconds = now - self._first_asked_at - CACHED_SECONDS
        if computing_seconds < 0:
            self._cached_progress = progress
        computed = progress - self._cached_progress
        if computed > 0 and computing_seconds > MEASURING_SECONDS:
            return computing_seconds * (1 - progress) / computed
        return self._estimated_seconds


class Request:
    """Gets the works of one tab computed, and collects their results.

    Parameters
    ----------
    side_by_side : bool
        Start all works at once, so that they grow together; otherwise one after another.

    Attributes
    ----------
    results : dict
        By the work's key: the latest result of each work that has one. Stop keeps them.
    problems : list of (kind, text)
        The notes, warnings and errors of the works.
    replays : Replays
    check : ResolutionCheck
        The tab polls these two itself. They end with the request, or with Stop.
    """

    def __init__(self, side_by_side: bool) -> None:
        self.results: dict[Any, Any] = {}
        self.problems: list[tuple[str, str]] = []
        self.replays = Replays()
        self.check = ResolutionCheck()
        self._side_by_side = side_by_side
        self._name: Hashable = None
        self._works: dict[Any, Work] = {}
        self._computations: dict[Any, Computation] = {}  # empty before Start and after Stop
        self._ended: set[Computation] = set()  # as of the last `poll`
        self._estimated_seconds = 0.0
        self._time_left = TimeLeft(0.0)
        self._idle_text = ""  # the status before Start and after Stop

    def ask(self, name: Hashable, plan: Callable[[], dict[Any, Work]]) -> None:
        """Replace the works by those that `plan` gives, unless `name` is that of the last call.

        They start at once, unless they would take long.
        """
        if name == self._name:
            return
        self.check.reset()
        self.replays.reset()
        old_computations = self._computations
        self._name = name
        self._computations = {}
        self.results = {}
        self.problems = []
        self._works = {}
        try:
            self._works = plan()
            core_seconds = sum(COMPUTATIONS.seconds_needed(work) for work in self._works.values())
            self._estimated_seconds = core_seconds / usable_cores()
            if self._is_long:
                needed = duration(self._estimated_seconds)
                self._idle_text = f"This will take about {needed}. Press Start."
            else:
                self._idle_text = "Nothing is chosen."  # shows only if there are no works
                self._start()
        except ValueError as error:
            self._works = {}
            self._idle_text = "Nothing runs."
            self.problems = [("error", str(error))]
        # The old ones are left last, so that what both requests have in common goes on undisturbed.
        for computation in old_computations.values():
            COMPUTATIONS.leave(computation)

    def poll(self) -> bool:
        """Take over new results and problems, and say whether there were any."""
        # This comes first, so that "Done." is never said before the last results are taken.
        self._ended = {one for one in self._computations.values() if one.ended}
        changed = False
        for key, computation in self._computations.items():
            new_problems = [one for one in computation.problems() if one not in self.problems]
            self.problems += new_problems
            latest = computation.latest
            if new_problems or latest is not self.results.get(key):
                changed = True
            if latest is not None:
                self.results[key] = latest
        return changed

    def start_or_stop(self) -> None:
        """Answer a click on the button: Start, Stop or Continue."""
        if self.complete:  # only the film and the resolution check can still be running
            self.replays.stop()
            self.check.stop()
        elif self.started:
            self._idle_text = f"Stopped at {self.progress:.0%}. Finished batches are kept."
            self._leave()
            self.replays.reset()
        else:
            self._start()

    def release(self) -> None:
        """Give up the works and their results."""
        self._leave()
        self.check.reset()
        self.replays.reset()
        self._name = None
        self._works = {}
        self.results = {}

    def status(self) -> Status:
        """How the works stood at the last `poll`."""
        busy = self.running or self.replays.running or self.check.running
        if self.started:
            return Status(self._text_since_start(), self.progress, "Stop", busy)
        label = "Continue" if self.results else "Start"
        return Status(self._idle_text, None, label, busy or bool(self._works))

    @property
    def keys(self) -> list[Any]:
        """The keys of the requested works, in their order."""
        return list(self._works)

    @property
    def started(self) -> bool:
        """Whether the works were started, and not stopped."""
        return bool(self._computations)

    @property
    def stored(self) -> bool:
        """Whether all works were in the cache, or under way for another visitor, when asked for."""
        return self._estimated_seconds == 0

    @property
    def running(self) -> bool:
        """Whether anything was still being computed at the last `poll`."""
        return not self._ended.issuperset(self._computations.values())

    @property
    def complete(self) -> bool:
        """Whether `results` has all that was asked for."""
        if not self.started or self.running:
            return False
        return not any(computation.error for computation in self._computations.values())

    @property
    def placeholder(self) -> str:
        """A few words for a panel whose result is missing, which say why."""
        if self.running:
            return "computing…"
        if self._works and not self.started:
            return "press Start, below"
        return "no result"

    @property
    def progress(self) -> float:
        """The fraction of all paths that is done."""
        jobs = [computation.job for computation in self._computations.values()]
        total = sum(job.work.samples for job in jobs)
        return sum(job.progress * job.work.samples for job in jobs) / max(total, 1)

    @property
    def _is_long(self) -> bool:
        return self._estimated_seconds > LONG_SECONDS

    def _job_options(self) -> dict[str, Any]:
        """The arguments of `Job` that divide the cores among the works."""
        cores = usable_cores()
        if not self._side_by_side:
            return {"slots": threading.Semaphore(cores)}
        # With substeps, noises differ in cost. Each gets a worker for every core, so that the one
        # that ends last can use them all.
        if any(work.models[0].discretisation.continuous_in_time for work in self._works.values()):
            return {"workers": cores}
        ensembles = [work for work in self._works.values() if work.samples > 1]
        return {"workers": math.ceil(cores / max(len(ensembles), 1))}

    def _start(self) -> None:
        options = self._job_options()
        self._time_left = TimeLeft(self._estimated_seconds)
        for key, work in self._works.items():
            self._computations[key] = COMPUTATIONS.join(work, long=self._is_long, **options)

    def _leave(self) -> None:
        computations, self._computations = self._computations, {}
        self._ended = set()
        for computation in computations.values():
            COMPUTATIONS.leave(computation)

    def _text_since_start(self) -> str:
        """The status line of works that have been started."""
        if self.running:
            progress = self.progress
            if compiling():
                self._time_left = TimeLeft(self._estimated_seconds)  # this wait is not their pace
                return f"Computing: {progress:.0%}, compiling the solver, which happens once"
            return f"Computing: {progress:.0%}, {self._time_left.text(progress)}"
        text = "Done." if self.complete else "Ended with an error."
        if self.replays.running:
            text += " Filling in the film."
        if self.check.running:
            text += " Checking the resolution."
        return text
