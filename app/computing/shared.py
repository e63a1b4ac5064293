"""The computations of all visitors. Equal requests share one, and the last to leave stops it.

The latest finished ones stay in memory, so that the next visitor need not read them from the cache.
"""

import contextlib
import itertools
import threading
import weakref
from collections.abc import Iterable
from pathlib import Path
from time import monotonic, sleep
from typing import Any, NamedTuple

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

REFRESH_SECONDS = 0.2  # between two results of a growing run
SUMS_DELAY_SECONDS = 1  # left to the first pictures, before the sums for a mean field are made
LONG_SECONDS = 45  # a run that is estimated to take longer waits for a click, and gives way
GIVEN_UP_SHARE = 0.8  # of each second, for which a long run gives way to short ones
KEPT_BYTES = 400e6  # of finished results that have no users
_SERIALS = itertools.count()


class WorkId(NamedTuple):
    """What two works must have in common to share a computation."""

    cache_key: str
    samples: int
    source: Path | int  # the cache's folder, or the `id` of the opened file's run


class Published(NamedTuple):
    """A result, with a number that no other result of this process has, and its monotonic time."""

    serial: int
    at: float
    result: RunOverview | xr.Dataset


_KEYS: weakref.WeakKeyDictionary[Work, str] = weakref.WeakKeyDictionary()


def _id_of(work: Work) -> WorkId:
    if work not in _KEYS:
        try:
            _KEYS[work] = work.key()
        except UntraceableCodeError:  # without a key, a work is shared with no other
            _KEYS[work] = f"untraceable-{next(_SERIALS)}"
    key = _KEYS[work]
    return WorkId(key, work.samples, id(OPENED[key]) if key in OPENED else cache_folder())


def distinct(works: Iterable[Work]) -> list[Work]:
    """One of each group of these works that would share a computation."""
    return list({_id_of(work): work for work in works}.values())


def stored_paths(work: Work) -> int:
    """How many of a work's first paths are in an opened file, or else in the cache."""
    key = _id_of(work).cache_key
    if opened := OPENED.get(key):
        return len(opened.loaded.numbers)
    return Entry(cache_folder(), key).paths_in_a_row()


def _free_noise_fields(work: Work) -> None:
    """Have a work's models forget their discrete noise fields, which they build again on demand.

    These can be a thousand times as large as the result, and no limit counts them after the run.
    """
    for model in work.models:
        if not model.pattern.is_users:  # a user's code might give other fields the next time
            with contextlib.suppress(AttributeError):  # a stored run has built none
                del model.fields


class Computation:
    """A job, and a thread that publishes what the job has so far. Visitors only read from it.

    Attributes
    ----------
    published : Published or None
        A run's overview, which is replaced as the run grows. A study's result and a replay's
        overview appear only at the end.
    is_whole : bool
        Whether the job has ended by itself, and all of its result is published.
    users : int
        How many have joined the computation and not left it.
    in_background : bool
        Whether nobody waits for the result.
    long : bool
        Whether the work was estimated to take more than LONG_SECONDS.
    file : str
        The name of the opened file that the paths come from, if any.
    error : str
        Why the job failed, if it did.
    """

    def __init__(
        self, work: Work, work_id: WorkId, in_background: bool, long: bool, **options: Any
    ) -> None:
        self.work = work
        self.work_id = work_id
        self.users = 1
        self.in_background = in_background
        self.long = long
        self.published: Published | None = None
        self.ended = False
        self.is_whole = False
        self.error = ""
        self.file = ""
        self._cautions = work.cautions()
        if opened := OPENED.get(work_id.cache_key):
            self.file = opened.name
            options["loaded"] = opened.loaded.arrays
        self.job = Job(
            work,
            for_dashboard=True,
            lazy=None if isinstance(work, RunWork) else False,
            in_turns=TURNS.taken,
            gives_way=self.gives_way,
            **options,
        )
        threading.Thread(target=self._publish, name="sns-publish", daemon=True).start()

    @property
    def latest(self) -> RunOverview | xr.Dataset | None:
        """The result that was published last."""
        return self.published.result if self.published else None

    def gives_way(self) -> bool:
        """Whether the job should pause now, because somebody waits for a short run.

        Background work then pauses altogether, and a long run for most of each second.
        """
        long_run_pauses = self.long and monotonic() % 1 < GIVEN_UP_SHARE
        return (self.in_background or long_run_pauses) and COMPUTATIONS.is_short_run_awaited()

    def problems(self) -> list[tuple[str, str]]:
        """What visitors are to be told of the job so far, as pairs of a kind and a text.

        The work's cautions are not among them: those who share a computation may differ in
        settings that have no effect on it, and so each needs the cautions of their own work.
        """
        notes = [note for note in self.job.notes if note and note not in self._cautions]
        problems = [("warning", note) for note in notes]
        if self.file:
            problems.append(
                ("note", f"The paths of {self.file} are shown as that file holds them.")
            )
        return problems

    def _publish(self) -> None:
        """The thread's task: keep `published` up to date until the job ends or all have left."""
        try:
            ended = False
            while not ended and self.users:
                ended = self.job.wait(REFRESH_SECONDS)
                if self.job.error:
                    raise self.job.error
                if isinstance(self.work, RunWork):
                    self._publish_growing_run()
                else:
                    self._publish_if_complete()
            self.is_whole = ended and self.job.progress == 1
        except Exception as error:  # shown on the page of everyone who waits for it
            self.error = str(error) or repr(error)
        _free_noise_fields(self.work)
        self.ended = True
        self._prepare_sums()

    def _set_latest(self, result: RunOverview | xr.Dataset) -> None:
        self.published = Published(next(_SERIALS), monotonic(), result)

    def _publish_growing_run(self) -> None:
        done = self.job.results.done.copy()
        before = self.latest
        if not isinstance(before, RunOverview):
            self._set_latest(RunOverview(self.job.dataset(), done))
        elif (before.done != done).any():
            # Arrays in memory are views that go on filling; a lazy result needs its new files.
            result = self.job.dataset() if self.job.results.lazy else before.result
            before.sum_finished_paths()  # here, so that a page has only the newest paths to sum
            self._set_latest(RunOverview(result, done, before))

    def _publish_if_complete(self) -> None:
        if self.job.results.done.min() != 1:
            return
        if isinstance(self.work, Study):
            self._set_latest(conclude(self.work, self.job.dataset()))
        else:
            self._set_latest(RunOverview(self.job.dataset()))

    def _prepare_sums(self) -> None:
        """Sum an ended run's paths, so that whoever chooses the mean field need not wait."""
        if isinstance(self.work, RunWork) and isinstance(self.latest, RunOverview):
            sleep(SUMS_DELAY_SECONDS)
            with contextlib.suppress(OSError):  # a page that needs the sums will say why
                if self.users:
                    self.latest.sum_finished_paths()


class SharedComputations:
    """The computations of this process, one for each distinct work. Safe on any thread."""

    def __init__(self) -> None:
        self._running: dict[WorkId, Computation] = {}  # those that have users
        self._kept: dict[WorkId, Computation] = {}  # finished, and the last to be left comes last
        self._lock = threading.Lock()

    def has(self, work: Work) -> bool:
        """Whether a work is under way, or its result is in memory."""
        work_id = _id_of(work)
        with self._lock:
            return work_id in self._running or work_id in self._kept

    def is_stored(self, work: Work) -> bool:
        """Whether all of a work's result is in memory, in the cache, or in an opened file."""
        work_id = _id_of(work)
        with self._lock:
            computation = self._running.get(work_id) or self._kept.get(work_id)
        return bool(computation and computation.is_whole) or stored_paths(work) >= work.samples

    def seconds_needed(self, work: Work) -> float:
        """An estimate, on one core, for the part of a work that is neither stored nor under way."""
        if self.has(work):
            return 0.0
        missing = max(1 - stored_paths(work) / work.samples, 0)
        if isinstance(work, ExtendedWork):
            missing *= 1 - work.known_steps(cache_folder()) / work.experiment.steps
        return missing * sum(estimate(model.experiment).seconds for model in work.models)

    def is_short_run_awaited(self) -> bool:
        """Whether anyone waits for a short run."""
        computations = list(self._running.values())  # a copy, as other threads change the dict
        return any(not (one.in_background or one.long or one.ended) for one in computations)

    def join(
        self, work: Work, in_background: bool = False, long: bool = False, **options: Any
    ) -> Computation:
        """Become a user of a work's computation. A new one gets `options` for its `Job`."""
        work_id = _id_of(work)
        with self._lock:
            if work_id in self._kept:
                self._running[work_id] = self._kept.pop(work_id)
            computation = self._running.get(work_id)
            if computation is None or computation.error:
                computation = Computation(work, work_id, in_background, long, **options)
                self._running[work_id] = computation
            else:
                computation.users += 1
                if not in_background:
                    computation.in_background = False
            return computation

    def leave(self, computation: Computation) -> None:
        """Cease to be a user of a computation. The last user's leaving cancels it."""
        with self._lock:
            computation.users -= 1
            if computation.users > 0:
                return
            # A computation that failed may have been replaced by a new attempt.
            if self._running.get(computation.work_id) is computation:
                del self._running[computation.work_id]
                self._keep(computation)
        computation.job.cancel()  # without the lock, as this may trim the cache

    def _keep(self, computation: Computation) -> None:
        """Keep a whole result that is in memory, in place of the oldest ones if need be."""
        if not computation.is_whole or computation.job.results.lazy:
            return
        self._kept[computation.work_id] = computation
        while sum(one.work.nbytes for one in self._kept.values()) > KEPT_BYTES:
            del self._kept[next(iter(self._kept))]


COMPUTATIONS = SharedComputations()
