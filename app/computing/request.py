"""One tab's request for work: its share in the computations, and how far they are."""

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
from .opened import shown_paths
from .replays import Replays
from .resolution_check import ResolutionCheck
from .shared import COMPUTATIONS, LONG_SECONDS, Computation


def allowed_paths(experiment: Experiment, noise: str) -> RunWork:
    """The work for one noise, if this server allows it."""
    experiment = with_noise(experiment, noise)
    if noise == "none":
        experiment = experiment.replace(samples=1)
    limits.check(experiment)
    return shown_paths(experiment)


class Status(NamedTuple):
    text: str
    progress: float | None  # None while nothing has been started
    button: str
    usable: bool


class Request:
    """Asks for works, and follows them.

    Parameters
    ----------
    side_by_side : bool
        Start all works at once, so that they grow together; otherwise one after another.

    Attributes
    ----------
    results : dict
        The latest of each work that has something to show. It holds still after Stop.
    replays : Replays
    check : ResolutionCheck
        For the tab to drive. They end with the request, or with Stop.
    """

    def __init__(self, side_by_side: bool) -> None:
        self._side_by_side = side_by_side
        self._request: Hashable = None
        self._works: dict[Any, Work] = {}
        self._shares: dict[Any, Computation] = {}
        self._ended: set[Computation] = set()
        self._first_seen: tuple[float, float] | None = None
        self._estimate = 0.0
        self._rest = ""  # the status while nothing runs
        self.results: dict[Any, Any] = {}
        self.problems: list[tuple[str, str]] = []
        self.replays, self.check = Replays(), ResolutionCheck()

    def ask(self, name: Hashable, plan: Callable[[], dict[Any, Work]]) -> None:
        """Make the works that `plan` gives the current ones, unless `name` is as before."""
        if name == self._request:
            return
        self.check.reset()
        self.replays.reset()
        # The old shares go last, so that what both requests have in common goes on undisturbed.
        old, self._shares = self._shares, {}
        self._request, self._works, self.results, self.problems = name, {}, {}, []
        try:
            self._works, self._rest = plan(), "Nothing is chosen."
            self._estimate = (
                sum(map(COMPUTATIONS.seconds_needed, self._works.values())) / usable_cores()
            )
            if self._estimate > LONG_SECONDS:
                self._rest = f"This will take about {duration(self._estimate)}. Press Start."
            else:
                self._start()
        except ValueError as error:
            self._works, self._rest, self.problems = {}, "Nothing runs.", [("error", str(error))]
        for share in old.values():
            COMPUTATIONS.leave(share)

    def _start(self) -> None:
        cores, random = usable_cores(), sum(work.samples > 1 for work in self._works.values())
        options: dict[str, Any] = {"slots": threading.Semaphore(cores)}
        if self._side_by_side:
            # Spectral noises differ in cost, so the dearest is to have every core at the end.
            uneven = any(work.models[0].spectral for work in self._works.values())
            options = {"workers": cores if uneven else -(-cores // max(random, 1))}
        self._first_seen = None
        for key, work in self._works.items():
            self._shares[key] = COMPUTATIONS.join(
                work, long=self._estimate > LONG_SECONDS, **options
            )

    def _leave(self) -> None:
        shares, self._shares, self._ended = self._shares, {}, set()
        for share in shares.values():
            COMPUTATIONS.leave(share)

    def release(self) -> None:
        """Give up the work and its results."""
        self._leave()
        self.check.reset()
        self.replays.reset()
        self._request, self._works, self.results = None, {}, {}

    def start_or_stop(self) -> None:
        """What the one button does."""
        if self.complete:
            self.replays.stop()
            self.check.stop()
        elif self._shares:
            self._rest = f"Stopped at {self.progress:.0%}. Finished batches are kept."
            self._leave()
            self.replays.reset()
        else:
            self._start()

    @property
    def keys(self) -> list[Any]:
        """The names of the requested works, in their order."""
        return list(self._works)

    @property
    def started(self) -> bool:
        """Whether the works were started, and not stopped."""
        return bool(self._shares)

    @property
    def stored(self) -> bool:
        """Whether the cache had all of it, or another visitor."""
        return not self._estimate

    @property
    def running(self) -> bool:
        """Whether anything was still being computed at the last `poll`."""
        return not self._ended.issuperset(self._shares.values())

    @property
    def complete(self) -> bool:
        """Whether `results` has all that was asked for."""
        shares = self._shares.values()
        return bool(shares) and not self.running and not any(share.error for share in shares)

    @property
    def placeholder(self) -> str:
        """Why a result may be missing, in a few words."""
        if self._shares:
            return "computing…" if self.running else "no result"
        return "press Start, below" if self._works else "no result"

    @property
    def progress(self) -> float:
        """The fraction done."""
        jobs = [share.job for share in self._shares.values()]
        total = sum(job.work.samples for job in jobs)
        return sum(job.progress * job.work.samples for job in jobs) / max(total, 1)

    def _time_left(self, progress: float) -> str:
        """From the pace since the first new paths appeared, which leaves out the cached ones."""
        if compiling():
            self._first_seen = None
            return "compiling the solver, which happens once"
        if self._first_seen is None or time.monotonic() - self._first_seen[0] < 0.5:
            started = self._first_seen[0] if self._first_seen else time.monotonic()
            self._first_seen = started, progress
        elapsed, gained = (
            time.monotonic() - self._first_seen[0] - 0.5,
            progress - self._first_seen[1],
        )
        seconds = (
            elapsed * (1 - progress) / gained if gained > 0 and elapsed > 1 else self._estimate
        )
        return f"about {duration(max(round(seconds), 1)).replace('.0', '')} left"

    def status(self) -> Status:
        """As of the last `poll`."""
        text, progress = self._rest, self.progress if self._shares else None
        if self.running:
            text = f"Computing: {self.progress:.0%}, {self._time_left(self.progress)}"
        elif self._shares:
            text = "Done." if self.complete else "Ended with an error."
            text += " Filling in the film." * self.replays.running
            text += " Checking the resolution." * self.check.running
        label = "Stop" if self._shares else "Continue" if self.results else "Start"
        busy = self.running or self.replays.running or self.check.running
        return Status(text, progress, label, busy or bool(self._works and not self._shares))

    def poll(self) -> bool:
        """Take over what is new, and say whether there was any."""
        changed = False
        # First, so that "Done." never comes before the last results.
        self._ended = {share for share in self._shares.values() if share.ended}
        for key, share in self._shares.items():
            said = [("warning", note) for note in share.job.notes] + [("error", share.error)]
            if share.file:
                said.append(
                    ("note", f"The paths of {share.file} are shown as that file holds them.")
                )
            new = [problem for problem in said if problem[1] and problem not in self.problems]
            self.problems += new
            latest = share.latest
            changed |= bool(new) or latest is not self.results.get(key)
            if latest is not None:
                self.results[key] = latest
        return changed
