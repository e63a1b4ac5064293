"""Visitors whose page is on its way. When a class arrives, everybody's flows come first.

Controls and charts take five times as long to build, and follow one page at a time.
"""

import contextlib
from collections import deque
from collections.abc import Iterator
from time import monotonic

# A crowd is so many arrivals within so many seconds.
CROWD = 3
CROWD_SECONDS = 5
LOADING_SECONDS = 20  # after which a page is taken never to connect
PAUSE_SECONDS = 0.1  # after each page's building, so that the server can answer the others


class Arrivals:
    """Says when a page has to put off building its controls and charts. Safe on any thread."""

    def __init__(self) -> None:
        self._latest_arrivals: deque[float] = deque(maxlen=CROWD)
        # By the id of a page, or of a piece of work: the time until which it goes first.
        self._deadlines: dict[int, float] = {}
        self._paused_until = 0.0

    def begin(self) -> bool:
        """Note that a page has been asked for, and say whether it is one of a crowd."""
        now = monotonic()
        self._latest_arrivals.append(now)
        if len(self._latest_arrivals) < CROWD:
            return False
        return now < self._latest_arrivals[0] + CROWD_SECONDS

    def hurry(self, page: object) -> None:
        """Let nothing else be built until this page has its flows."""
        self._deadlines[id(page)] = monotonic() + LOADING_SECONDS

    def end(self, page: object) -> None:
        """Note that a page has been drawn or closed, so that nobody waits for it any longer."""
        if self._deadlines.pop(id(page), None) is not None:
            self._paused_until = monotonic() + 5 * PAUSE_SECONDS

    def are_waiting(self) -> bool:
        """Whether other pages come first, so that the caller should build nothing now."""
        deadlines = list(self._deadlines.values())  # a copy, as other threads change the dict
        return monotonic() < max([self._paused_until, *deadlines])

    @contextlib.contextmanager
    def building(self) -> Iterator[None]:
        """A context for building controls or charts. Other pages wait until just after its end."""
        work = object()
        self.hurry(work)
        try:
            yield
        finally:
            self._paused_until = monotonic() + PAUSE_SECONDS
            del self._deadlines[id(work)]


ARRIVALS = Arrivals()
