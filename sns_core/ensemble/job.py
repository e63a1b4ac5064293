"""A work being computed in the background: cached batches first, then the missing ones."""

import contextlib
import functools
import math
import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

import xarray as xr

from ..engines.base import Engine
from ..machine import usable_cores
from ..settings.kinds import read_count, refusal
from ..settings.limits import memory_limit, size
from ..storage.lazy import LAZY_BYTES
from .caching import BatchCache, Cache, true_ranges
from .cluster import compute_on
from .costs import workers_that_fit
from .results import Results
from .work import Arrays, Checkpoint, Work


def worker_count(workers: Any, work: Work) -> int:
    """The number of workers asked for, checked; for None, every core that the memory allows."""
    fit = workers_that_fit(work.memory)
    if workers is None:
        return min(usable_cores(), fit)
    count = read_count("workers", workers)
    if count < 1:
        raise refusal(
            "workers", workers, "is out of range: choose 1 or more, or None for all cores"
        )
    batches = math.ceil(work.samples / work.batch_size)
    if min(count, batches) > fit:
        needs = f"needs {size(count * work.memory)}, above the limit of {size(memory_limit())}"
        raise refusal("workers", workers, f"{needs}: use at most {fit}")
    return count


def _note(notes: list[str], text: str) -> None:
    if text not in notes:
        notes.append(text)


class Job:
    """Computes a work, starting at once. Its threads are daemons, and can stop after any step.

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
    loaded : dict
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
        gives_way: Callable[[], bool] = lambda: False,
        in_turns: Callable[[Iterator[float], range], Iterator[float]] = lambda steps, _: steps,
        loaded: Arrays | None = None,
    ) -> None:
        if client is not None and not hasattr(client, "submit"):
            raise refusal(
                "client", client, "is not a Dask client: give distributed.Client(address)"
            )
        if not loaded:
            work.engine.check_installed(work.experiment)
        self.work = work
        self.notes = work.cautions()
        self.error: BaseException | None = None
        self.cached = 0  # the paths that were there at the start
        self._workers = worker_count(workers, work)
        self._client = client
        self._low_priority = for_dashboard
        self._gives_way = gives_way
        self._in_turns = in_turns
        self._slots: Any = slots or contextlib.nullcontext()
        self._stop, self._ended = threading.Event(), threading.Event()
        self.results = Results(work, work.nbytes > LAZY_BYTES if lazy is None else lazy)
        # Not a method: in a cycle, a dropped job would keep its entry from the size limit.
        note = functools.partial(_note, self.notes)
        self._cache = BatchCache(self.results, False if loaded else cache, not for_dashboard, note)
        self._loaded = loaded
        self._has_run = False
        self._spawn(self._run)

    @property
    def progress(self) -> float:
        """The fraction done."""
        return float(self.results.done.mean())

    def cancel(self) -> None:
        """Stop after the steps under way. Finished batches stay in the cache.

        Those of the dashboard stay only as far as the cache's size limit allows.
        """
        self._stop.set()
        if self._has_run:
            self._cache.release()

    def wait(self, timeout: float | None = None) -> bool:
        """Whether the job has ended, in whatever way, within this time."""
        return self._ended.wait(timeout)

    def dataset(self) -> xr.Dataset:
        """The result so far, as views that go on filling."""
        return self.work.dataset(self.results.arrays())

    def _spawn(self, target: Callable[[], None]) -> threading.Thread:
        """Start a thread. An error in it becomes the job's, and stops the others."""

        def guarded() -> None:
            try:
                target()
            except BaseException as error:  # handed to whoever waits for the job
                self.error = self.error or error
                self.cancel()
            if target == self._run:
                self._has_run = True
                if self._stop.is_set():
                    self._cache.release()
                self._ended.set()

        thread = threading.Thread(target=guarded, name="sns-job", daemon=True)
        thread.start()
        return thread

    def _missing(self, paths: range) -> list[range]:
        """The batches within `paths` that are neither computed nor in the cache."""
        self._cache.fetch(paths, self._stop.is_set)
        step = self.work.batch_size
        gaps = true_ranges(self.results.done[paths.start : paths.stop] == 0, paths.start)
        return [gap[k : k + step] for gap in gaps for k in range(0, len(gap), step)]

    def _run(self) -> None:
        if self._loaded:
            self.results.take_loaded(self._loaded)
        batches = self._missing(range(self.work.samples))
        self.cached = int(self.results.done.sum())
        if batches and self._client is not None:
            self._compute_on_cluster(batches)
        elif batches:
            queue = deque(batches)
            count = min(self._workers, len(batches))
            for thread in [self._spawn(lambda: self._compute(queue)) for _ in range(count)]:
                thread.join()
        self._cache.trim()

    def _compute_on_cluster(self, batches: list[range]) -> None:
        """Send the batches to the Dask client. Their checkpoints stay here."""
        checkpoints: dict[range, Checkpoint] = {}

        def start(paths: range) -> Arrays:
            checkpoint = self.work.checkpoint(paths, self._cache.root)
            if checkpoint is None:
                return {}
            checkpoints[paths] = checkpoint
            return self.work.start(checkpoint)

        for paths, arrays in compute_on(self._client, self.work, batches, start, self._stop.is_set):
            out = self.results.arrays_for(paths)
            for name, array in arrays.items():
                out[name][:] = array
            if paths in checkpoints:
                self.work.restore(checkpoints.pop(paths), out)
            self._finish(paths, out)

    def _compute(self, queue: deque[range]) -> None:
        """One worker: take batches from the queue until it is empty, or the job is stopped."""
        if self._low_priority and sys.platform == "linux":  # elsewhere it slows the whole process
            os.nice(10)
        with self._slots, contextlib.ExitStack() as stack:
            engines = functools.cache(lambda: stack.enter_context(self.work.engines()))
            while not self._stop.is_set():
                try:
                    batch = queue.popleft()
                except IndexError:
                    return
                for paths in self._missing(batch):  # another process may have done it meanwhile
                    if not self._compute_batch(engines, paths):
                        return

    def _compute_batch(self, engines: Callable[[], list[Engine]], paths: range) -> bool:
        """Compute and store some paths. False if the job was stopped before their end."""
        out, start = self.results.arrays_for(paths), {}
        if checkpoint := self.work.checkpoint(paths, self._cache.root):
            self.work.restore(checkpoint, out)
            start = self.work.start(checkpoint)

        def steps() -> Iterator[float]:
            # A generator, so that the engines are built within the first turn.
            yield from self.work.fill(engines(), paths, out | start)

        for fraction in self._in_turns(steps(), paths):
            self.results.done[paths.start : paths.stop] = fraction
            while self._gives_way() and not self._stop.wait(0.1):
                pass
            if self._stop.is_set() and fraction < 1:
                return False
        self._finish(paths, out)
        return True

    def _finish(self, paths: range, out: Arrays) -> None:
        self._cache.store(paths, out)
        self.results.done[paths.start : paths.stop] = 1
