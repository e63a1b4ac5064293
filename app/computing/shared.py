"""The computations of all visitors. Equal requests share one, and the last to leave stops it."""

import contextlib
import threading
from time import monotonic, sleep
from typing import Any

import xarray as xr

from sns_core.analysis.stats.overview import RunOverview
from sns_core.analysis.studies.convergence import conclude
from sns_core.analysis.studies.study import Study
from sns_core.ensemble.costs import estimate
from sns_core.ensemble.job import Job
from sns_core.ensemble.restart.extended_work import ExtendedWork
from sns_core.ensemble.work import RunWork, Work
from sns_core.storage.cache import Entry, cache_folder
from sns_core.storage.tracing import UntraceableCodeError

from .opened import OPENED
from .turns import TURNS

REFRESH_SECONDS = 0.2
SUMS_SECONDS = 1  # for the first pictures, before the sums that a mean would need
LONG_SECONDS = 45  # a run that is estimated to take longer waits for a click, and gives way


class Computation:
    """A job, and a thread that publishes what it has so far. Visitors only read from it.

    Attributes
    ----------
    latest : RunOverview or Dataset or None
        Of a run, growing; or a study's result or a replay, at the end.
    in_background : bool
        Nobody waits for it.
    file : str
        The name of the opened file whose paths these are, if any.
    """

    def __init__(
        self, work: Work, name: Any, in_background: bool, long: bool, **options: Any
    ) -> None:
        self.work, self.name, self.users = work, name, 1
        self.in_background, self.long, self.file = in_background, long, ""
        if opened := OPENED.get(name[0]):
            self.file, options["held"] = opened.name, opened.held.arrays
        lazy = None if isinstance(work, RunWork) else False
        options |= {"in_turns": TURNS.taken, "gives_way": self.gives_way}
        self.job = Job(work, for_dashboard=True, lazy=lazy, **options)
        self.latest: RunOverview | xr.Dataset | None = None
        self.ended, self.error = False, ""
        threading.Thread(target=self._publish, name="sns-publish", daemon=True).start()

    def gives_way(self) -> bool:
        """While anyone waits for a short run, background work rests, and a long run mostly does."""
        yields = self.in_background or (self.long and monotonic() % 1 < 0.8)
        return yields and COMPUTATIONS.is_short_run_awaited()

    def _publish(self) -> None:
        try:
            ended = False
            while not ended and self.users:
                ended = self.job.wait(REFRESH_SECONDS)
                if self.job.error:
                    raise self.job.error
                self._update()
        except Exception as error:  # shown on the page of everyone who waits for it
            self.error = str(error) or repr(error)
        self.ended = True
        if isinstance(self.work, RunWork) and isinstance(self.latest, RunOverview):
            sleep(SUMS_SECONDS)
            with contextlib.suppress(OSError):  # a page that needs them will say why
                if self.users:
                    self.latest.sum_finished_paths()

    def _update(self) -> None:
        done, before = self.job.results.done.copy(), self.latest
        if not isinstance(self.work, RunWork):
            if done.min() == 1:
                result, work = self.job.dataset(), self.work
                self.latest = (
                    conclude(work, result) if isinstance(work, Study) else RunOverview(result)
                )
        elif not isinstance(before, RunOverview):
            self.latest = RunOverview(self.job.dataset(), done)
        elif (before.done != done).any():
            # Arrays in memory are views that go on filling; a lazy result needs its new files.
            result = self.job.dataset() if self.job.results.lazy else before.result
            before.sum_finished_paths()  # here, so that no page waits for more than the newest
            self.latest = RunOverview(result, done, before)


def _name(work: Work) -> tuple[str, int]:
    try:
        return work.key(), work.samples
    except UntraceableCodeError:
        return str(id(work)), work.samples


class SharedComputations:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self._running: dict[Any, Computation] = {}
        self._lock = threading.Lock()

    def seconds_needed(self, work: Work) -> float:
        """An estimate, on one core, for what is neither cached nor under way."""
        name = _name(work)
        if name in self._running:
            return 0.0
        stored = Entry(cache_folder(), name[0]).paths_in_a_row()
        stored = len(OPENED[name[0]].held.numbers) if name[0] in OPENED else stored
        missing = max(1 - stored / work.samples, 0)
        if isinstance(work, ExtendedWork):
            missing *= 1 - work.known_steps(cache_folder()) / work.experiment.steps
        return missing * sum(estimate(model.experiment).seconds for model in work.models)

    def is_short_run_awaited(self) -> bool:
        """Whether anyone waits for a short run."""
        return any(not (c.in_background or c.long or c.ended) for c in list(self._running.values()))

    def join(
        self, work: Work, in_background: bool = False, long: bool = False, **options: Any
    ) -> Computation:
        """The computation of this work, started if nobody else has it."""
        name = _name(work)
        with self._lock:
            if name in self._running and not self._running[name].error:
                self._running[name].users += 1
                self._running[name].in_background &= in_background
            else:
                self._running[name] = Computation(work, name, in_background, long, **options)
            return self._running[name]

    def leave(self, computation: Computation) -> None:
        """Give up a share in a computation."""
        with self._lock:
            computation.users -= 1
            if not computation.users:
                computation.job.cancel()
                if self._running.get(computation.name) is computation:
                    del self._running[computation.name]


COMPUTATIONS = SharedComputations()
