"""The batches of all visitors take turns on the cores.

Left to the system, more threads than cores would run at once. One is then often put to sleep with
the GIL in its hand, and every page waits for it.
"""

import contextlib
import threading
import time
from collections.abc import Iterator

from sns_core.machine import usable_cores

TURN_SECONDS = 0.03  # at least, since a step is not interrupted
HEAD_START = 0.1  # of its time, for the first batch, which has the path on show


class Turns:
    """The batch that is least far on goes first, so that flows side by side grow together."""

    def __init__(self) -> None:
        self._changed, self._cores = threading.Condition(), usable_cores()
        self._waiting: list[float] = []
        self._running = self._answering = 0

    @contextlib.contextmanager
    def answering(self) -> Iterator[None]:
        """Meanwhile one core is left to the pages, unless it is the only one."""
        with self._changed:
            self._answering += 1
        try:
            yield
        finally:
            with self._changed:
                self._answering -= 1
                self._changed.notify_all()

    @contextlib.contextmanager
    def _turn(self, rank: float) -> Iterator[None]:
        def is_due() -> bool:
            room = max(self._cores - bool(self._answering), 1) - self._running
            return room > sum(other < rank for other in self._waiting)

        with self._changed:
            self._waiting.append(rank)
            self._changed.wait_for(is_due)
            self._waiting.remove(rank)
            self._running += 1
        try:
            yield
        finally:
            with self._changed:
                self._running -= 1
                self._changed.notify_all()

    def taken(self, steps: Iterator[float], paths: range) -> Iterator[float]:
        """A batch's steps, in turns. Yields the fraction done after each turn."""
        fraction, ended = 0.0, False
        yield fraction  # a job that is to rest does so before its first turn
        while not ended:
            with self._turn(fraction + HEAD_START * bool(paths.start)):
                until, ended = time.monotonic() + TURN_SECONDS, True
                for fraction in steps:  # noqa: B007 (the last one is kept)
                    if time.monotonic() > until:
                        ended = False
                        break
            yield fraction


TURNS = Turns()
