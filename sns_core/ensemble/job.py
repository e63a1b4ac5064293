"""A work being computed in the background: cached batches first, then the missing ones."""

import contextlib
import functools
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import xarray as xr

from ..engines.model import cautions
from ..machine import usable_cores
from ..settings.kinds import read_count, refusal
from ..settings.limits import memory_limit, size
from ..storage.lazy import LAZY_BYTES
from .caching import BatchCache, Cache, runs
from .cluster import compute_on
from .costs import workers_that_fit
from .restart.checkpoint import Checkpoint
from .results import Results
from .work import Arrays, Work


def worker_count(workers: Any, work: Work) -> int:
    """The number asked for, checked; for None, every core that the memory allows."""
    fit = workers_that_fit(work.memory)
    if workers is None:
        return min(usable_cores(), fit)
    count = read_count("workers", workers)
    if count < 1:
        raise refusal(
            "workers", workers, "is out of range: choose 1 or more, or None for all cores"
        )
    if min(count, -(-work.samples // work.engine.batch_size())) > fit:
        needs = f"needs {size(count * work.memory)}, above the limit of {size(memory_limit())}"
        raise refusal("workers", workers, f"{needs}: use at most {fit}")
    return count


def _note(notes: list[str], text: str) -> None:
    if text not in notes:
        notes.append(text)


class Job:
    """Starts at once. Its threads are daemons, and look at the stop flag after every step.

    Parameters
    ----------
    slots : Semaphore
        Shared by jobs that together are to use no more than so many cores.
    lazy : bool
        Leave the result on disk. By default, if it is large.
    for_dashboard : bool
        Compute at a low priority, and let the cache's size limit remove the result later.
    gives_way : function
        The job rests between steps for as long as this is true.
    in_turns : function
        Takes the steps of some paths, as `Work.fill` yields them, and decides when they run.
    held : dict
        Arrays that stand for the first paths. They are not to be cached.
    """

    def __init__(
        self,
        work: Work,
        *,
        cache: Cache = True,
        workers: int | None = None,
        client: Any = None,
        slots: threading.Semaphore | None = None,
        lazy: bool | None = None,
        for_dashboard: bool = False,
        gives_way: Callable[[], bool] = bool,
        in_turns: Callable[[Iterator[float], range], Iterator[float]] = lambda steps, _: steps,
        held: Arrays | None = None,
    ) -> None:
        if client is not None and not hasattr(client, "submit"):
            raise refusal(
                "client", client, "is not a Dask client: give distributed.Client(address)"
            )
        self.work, self.notes = work, cautions(work.experiment)
        self.error: BaseException | None = None
        self.cached = 0  # the paths that were there at the start
        self._workers, self._client = worker_count(workers, work), client
        self._polite, self._gives_way, self._in_turns = for_dashboard, gives_way, in_turns
        self._slots: Any = slots or contextlib.nullcontext()
        self._stop, self._ended = threading.Event(), threading.Event()
        self.results = Results(work, work.nbytes > LAZY_BYTES if lazy is None else lazy)
        # Not a method: in a cycle, a dropped job would keep its entry from the size limit.
        note = functools.partial(_note, self.notes)
        self._cache = BatchCache(self.results, False if held else cache, not for_dashboard, note)
        self._held = held
        self._spawn(self._run)

    @property
    def progress(self) -> float:
        """The fraction done."""
        return float(self.results.done.mean())

    def cancel(self) -> None:
        """Stop after the steps under way. Finished batches stay in the cache."""
        self._stop.set()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the job has ended, in whatever way, within this time."""
        return self._ended.wait(timeout)

    def dataset(self) -> xr.Dataset:
        """The result so far, as views that go on filling."""
        return self.work.dataset(self.results.arrays())

    def _spawn(self, target: Callable[[], None]) -> threading.Thread:
        def guarded() -> None:
            try:
                target()
            except BaseException as error:  # handed to whoever waits for the job
                self.error = self.error or error
                self.cancel()
            if target == self._run:
                self._ended.set()

        thread = threading.Thread(target=guarded, name="sns-job", daemon=True)
        thread.start()
        return thread

    def _missing(self, paths: range) -> list[range]:
        """The batches within `paths` that are neither computed nor in the cache."""
        self._cache.fetch(paths, self._stop.is_set)
        step = self.work.engine.batch_size()
        gaps = runs(self.results.done[paths.start : paths.stop] == 0, paths.start)
        return [gap[k : k + step] for gap in gaps for k in range(0, len(gap), step)]

    def _run(self) -> None:
        if self._held:
            self.results.take_held(self._held)
        batches = self._missing(range(self.work.samples))
        self.cached = int(self.results.done.sum())
        if batches and self._client is not None:
            self._compute_there(batches)
        elif batches:
            queue = deque(batches)
            count = min(self._workers, len(batches))
            for thread in [self._spawn(lambda: self._compute(queue)) for _ in range(count)]:
                thread.join()
        self._cache.trim()

    def _compute_there(self, batches: list[range]) -> None:
        pasts: dict[range, Checkpoint] = {}

        def start(paths: range) -> Arrays:
            if past := self.work.past(paths, self._cache.root):
                pasts[paths] = past
            return self.work.start(past) if past else {}

        for paths, arrays in compute_on(self._client, self.work, batches, start, self._stop.is_set):
            out = self.results.room(paths)
            for name, array in arrays.items():
                out[name][:] = array
            if paths in pasts:
                self.work.restore(pasts.pop(paths), out)
            self._finish(paths, out)

    def _compute(self, queue: deque[range]) -> None:
        if self._polite and sys.platform == "linux":  # elsewhere this would slow the whole process
            os.nice(10)
        with self._slots, contextlib.ExitStack() as stack:
            engines = functools.cache(lambda: stack.enter_context(self.work.engines()))

            def steps(paths: range, out: Arrays) -> Iterator[float]:
                yield from self.work.fill(engines(), paths, out)  # built in the first turn

            while not self._stop.is_set():
                try:
                    batch = queue.popleft()
                except IndexError:
                    return
                for paths in self._missing(batch):  # another process may have done it meanwhile
                    out, start = self.results.room(paths), {}
                    if past := self.work.past(paths, self._cache.root):
                        self.work.restore(past, out)
                        start = self.work.start(past)
                    for fraction in self._in_turns(steps(paths, out | start), paths):
                        self.results.done[paths.start : paths.stop] = fraction
                        while self._gives_way() and not self._stop.wait(0.1):
                            pass
                        if self._stop.is_set() and fraction < 1:
                            return
                    self._finish(paths, out)

    def _finish(self, paths: range, out: Arrays) -> None:
        self._cache.store(paths, out)
        self.results.done[paths.start : paths.stop] = 1
