"""One tab's request for work: the computations that it has joined, and how far they are."""

import math
import threading
import time
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

from sns_core.engines import engine_of
from sns_core.ensemble.api import with_noise
from sns_core.ensemble.work import RunWork, Work
from sns_core.linalg.compiler import compiling
from sns_core.machine import usable_cores
from sns_core.settings.experiment import Experiment
from sns_core.settings.limits import duration

from . import limits
from .opened import is_opened, shown_work
from .replays import Replays
from .resolution_check import ResolutionCheck
from .shared import COMPUTATIONS, LONG_SECONDS, Computation, distinct
from .time_left import TimeLeft

Plans = Mapping[Any, Callable[[], Work]]  # by a key: what gives a work, or raises ValueError
LONG_RUN_SLOWDOWN = 10  # by which the pictures of a long run are renewed less often


def allowed_work(experiment: Experiment, noise: str) -> RunWork:
    """The work of an experiment under one noise. Raises ValueError beyond the server's limits."""
    experiment = with_noise(experiment, noise)
    if noise == "none":
        experiment = experiment.replace(samples=1)
    limits.check(experiment)
    if not is_opened(experiment):
        engine_of(experiment).check_installed(experiment)
    return shown_work(experiment)


class Request:
    """Gets the works of one tab computed, and collects their results.

    Parameters
    ----------
    side_by_side : bool
        Start all works at once, so that they grow together; otherwise one after another.
    only_stored : bool
        Leave out the works that would have to be computed.

    Attributes
    ----------
    results : dict
        By the work's key: the latest result of each work that has one. Stop keeps them.
    refusals : dict
        By the work's key: why it does not run, or why it has ended in an error.
    problems : dict
        By the work's key: its notes and warnings, as pairs of a kind and a text.
    replays : Replays
    check : ResolutionCheck
        The tab polls these two itself. They end with the request, or with Stop.
    """

    def __init__(self, side_by_side: bool, only_stored: bool = False) -> None:
        self.results: dict[Any, Any] = {}
        self.refusals: dict[Any, str] = {}
        self.problems: dict[Any, list[tuple[str, str]]] = {}
        self.replays = Replays()
        self.check = ResolutionCheck()
        self._side_by_side = side_by_side
        self._only_stored = only_stored
        self._name: Hashable = None
        self._works: dict[Any, Work] = {}
        self._computations: dict[Any, Computation] = {}  # empty before Start and after Stop
        self._ended: set[Computation] = set()  # as of the last `poll`
        self._serials: dict[Any, int] = {}  # of the results
        self._changed_at = 0.0  # when the newest of the results was published
        self._most_workers = 1
        self._is_stored = False  # whether all works were, when they were asked for
        self._estimated_seconds = 0.0
        self._time_left = TimeLeft(0.0)
        self._idle_text = ""  # the status before Start and after Stop

    def ask(self, name: Hashable, plans: Plans, beside: Sequence[Experiment] = ()) -> None:
        """Replace the works by those of the `plans`, unless `name` is that of the last call.

        Those that can run start at once, unless they would take long. They have to fit the server's
        limits together with the runs `beside`, which the same page holds.
        """
        if name == self._name:
            return
        old_computations, self._computations = self._computations, {}
        try:
            self.release()
            self._plan(plans, beside)
            self._name = name
            self._idle_text = "Nothing runs." if plans else "Nothing is chosen."
            if not self._is_long:
                self.start()
        finally:
            # They are left last, so that what both requests have in common goes on undisturbed.
            for computation in old_computations.values():
                COMPUTATIONS.leave(computation)
        if self._is_long:
            self._estimate()  # again, since what was under way for this request has now stopped
            needed = duration(self._estimated_seconds)
            self._idle_text = f"This will take about {needed}. Press Start."

    def poll(self) -> None:
        """Take over new results and problems."""
        # This comes first, so that "Done." is never said before the last results are taken.
        self._ended = {one for one in self._computations.values() if one.ended}
        for key, computation in self._computations.items():
            known = self.problems[key]
            known += [one for one in computation.problems() if one not in known]
            if computation.error:
                self.refusals[key] = computation.error
                self.results.pop(key, None)
            elif published := computation.published:
                self._serials[key], self.results[key] = published.serial, published.result
                self._changed_at = max(self._changed_at, published.at)

    def start(self) -> None:
        """Start the works, or carry them on after Stop."""
        if self.started:
            return
        options = self._job_options()
        self._time_left = TimeLeft(self._estimated_seconds)
        for key, work in self._works.items():
            self.refusals.pop(key, None)
            try:
                self._computations[key] = COMPUTATIONS.join(work, long=self._is_long, **options)
            except ValueError as error:
                self.refusals[key] = str(error)

    def stop(self) -> None:
        """Stop what is being computed, and keep the results so far."""
        if self.complete:  # only the film and the resolution check can still be running
            self.replays.stop()
            self.check.stop()
        elif self.started:
            self._idle_text = f"Stopped at {self.progress:.0%}. Finished batches are kept."
            self._leave()
            self.replays.reset()

    def release(self) -> None:
        """Give up the works and their results."""
        self._leave()
        self.check.reset()
        self.replays.reset()
        self._name = None
        self._works = {}
        self._serials = {}
        self._changed_at = 0.0
        self.results = {}
        self.refusals = {}
        self.problems = {}

    def status(self) -> str:
        """How the works stood at the last `poll`, for the status line."""
        if not self.started:
            return self._idle_text
        if self.running:
            progress = self.progress
            if compiling():
                self._time_left = TimeLeft(self._estimated_seconds)  # this wait is not their pace
                return f"Computing: {progress:.0%}, compiling the solver, which happens once"
            return f"Computing: {progress:.0%}, {self._time_left.text(progress)}"
        has_failed = any(computation.error for computation in self._computations.values())
        text = "Ended with an error." if has_failed else "Done."
        if self.replays.running:
            text += " Filling in the film."
        if self.check.running:
            text += " Checking the resolution."
        return text

    def edition(self, seconds: float = 0) -> Hashable:
        """A value that tells these results from all others, and that all visitors share.

        While the results grow, it changes only every so many `seconds`, and for a long run less
        often: its pictures are dear, and making them all the time would starve other runs.
        It rests while they do not grow, as when the solver is being compiled.
        """
        if self.running and seconds:
            if any(computation.long for computation in self._computations.values()):
                seconds *= LONG_RUN_SLOWDOWN
            works = [self._computations[key].work_id for key in self.results]
            moment = min(time.monotonic(), self._changed_at + seconds)
            return (tuple(works), int(moment / seconds))
        return (tuple(self._serials[key] for key in self._works if key in self.results), "still")

    @property
    def keys(self) -> list[Any]:
        """The keys of the works that may run, in their order."""
        return list(self._works)

    @property
    def experiments(self) -> list[Experiment]:
        """The experiments of the works that may run."""
        return [work.experiment for work in self._works.values()]

    @property
    def started(self) -> bool:
        """Whether the works were started, and not stopped."""
        return bool(self._computations)

    @property
    def is_loading(self) -> bool:
        """Whether all results are stored, and will be here in a moment."""
        return self._is_stored and self.running and not self.has_every_result

    @property
    def running(self) -> bool:
        """Whether anything was still being computed at the last `poll`."""
        return not self._ended.issuperset(self._computations.values())

    @property
    def is_busy(self) -> bool:
        """Whether the works, their film or their resolution check are being computed."""
        return self.running or self.replays.running or self.check.running

    @property
    def complete(self) -> bool:
        """Whether each work has its whole result, or else a refusal."""
        return self.started and not self.running

    @property
    def has_every_result(self) -> bool:
        """Whether each work that is not refused has a result, which may still be growing."""
        return all(key in self.results or key in self.refusals for key in self._works)

    @property
    def placeholder(self) -> str:
        """A few words for the place of a missing result, which say why it is missing."""
        if self.running:
            return "computing…"
        if self._works and not self.started:
            return "press Continue, below" if self.results else "press Start, below"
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

    def _plan(self, plans: Plans, beside: Sequence[Experiment]) -> None:
        """Set the works, the refusals and the estimate."""
        for key, plan in plans.items():
            try:
                work = plan()
                if not self._only_stored or COMPUTATIONS.is_stored(work):
                    self._works[key] = work
            except ValueError as error:
                self.refusals[key] = str(error)
        self._most_workers = usable_cores()
        self._is_stored = all(map(COMPUTATIONS.is_stored, self._works.values()))
        if not all(map(COMPUTATIONS.has, self._works.values())):  # or it takes no further room
            self._refuse_what_does_not_fit(beside)
        for key, work in self._works.items():
            self.problems[key] = [("warning", caution) for caution in work.cautions()]
        self._estimate()

    def _estimate(self) -> None:
        core_seconds = sum(map(COMPUTATIONS.seconds_needed, distinct(self._works.values())))
        self._estimated_seconds = core_seconds / usable_cores()

    def _refuse_what_does_not_fit(self, beside: Sequence[Experiment]) -> None:
        """Refuse the last runs, until the others fit the server's memory and disk together."""
        works = self._works.items()
        runs = {key: work.experiment for key, work in works if isinstance(work, RunWork)}
        while runs:
            try:
                together = [*beside, *runs.values()]
                self._most_workers = limits.check_together(together, self._side_by_side)
                return
            except ValueError as error:
                key, _ = runs.popitem()
                del self._works[key]
                self.refusals[key] = str(error)

    def _job_options(self) -> dict[str, Any]:
        """The arguments of `Job` that divide the cores among the works."""
        most = self._most_workers
        if not self._side_by_side:
            return {"slots": threading.Semaphore(most)}
        # With substeps, noises differ in cost. Each gets a worker for every core, so that the one
        # that ends last can use them all.
        if any(work.models[0].discretisation.continuous_in_time for work in self._works.values()):
            return {"workers": most}
        ensembles = [work for work in self._works.values() if work.samples > 1]
        return {"workers": min(math.ceil(usable_cores() / max(len(ensembles), 1)), most)}

    def _leave(self) -> None:
        computations, self._computations = self._computations, {}
        self._ended = set()
        for computation in computations.values():
            COMPUTATIONS.leave(computation)
