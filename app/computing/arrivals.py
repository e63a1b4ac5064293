"""Visitors whose page is on its way. When a class arrives, everybody's flows come first.

Controls and charts take five times as long to build, and follow one page at a time.
"""

import contextlib
from collections import deque
from collections.abc import Iterator
from time import monotonic

CROWD, CROWD_SECONDS = 3, 5  # so many arrivals within this time are a class
LOADING_SECONDS = 20  # after which a page is taken never to connect
BREATH_SECONDS = 0.1  # between two pages' building, in which the server hears the others


class Arrivals:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self._latest: deque[float] = deque(maxlen=CROWD)
        self._hurried: dict[int, float] = {}
        self._rested_at = 0.0

    def begin(self) -> bool:
        """A page has been asked for. Says whether it is one of a crowd."""
        self._latest.append(now := monotonic())
        return len(self._latest) == CROWD and now < self._latest[0] + CROWD_SECONDS

    def hurry(self, page: object) -> None:
        """Nothing else is to be built until this page has its flows."""
        self._hurried[id(page)] = monotonic() + LOADING_SECONDS

    def end(self, page: object) -> None:
        """It has been drawn, or given up."""
        if self._hurried.pop(id(page), None):
            self._rested_at = monotonic() + 5 * BREATH_SECONDS

    def are_waiting(self) -> bool:
        """Whether others come first."""
        return monotonic() < max([self._rested_at, *list(self._hurried.values())])

    @contextlib.contextmanager
    def building(self) -> Iterator[None]:
        """Around what keeps the server from all else."""
        self.hurry(work := object())
        try:
            yield
        finally:
            self._rested_at = monotonic() + BREATH_SECONDS
            del self._hurried[id(work)]


ARRIVALS = Arrivals()
