"""The places for live visitors, of which a server has only so many."""

import contextlib
import threading
import time
from collections.abc import Iterator

from ..computing.limits import most_live

ABSENT_SECONDS = 5  # a visitor who asks for no frame for so long loses their place


class Seats:
    """Knows which visitors have a place on the Live tab. Safe on any thread."""

    def __init__(self) -> None:
        self._last_seen: dict[int, float] = {}  # by the id of a visitor with a place
        self._computing: set[int] = set()  # the ids of those for whom a thread computes
        self._lock = threading.Lock()

    def take(self, visitor: object) -> bool:
        """Give a visitor a free place, or renew theirs. Says whether they have one now."""
        with self._lock:
            now = time.monotonic()
            self._last_seen = {
                key: seen
                for key, seen in self._last_seen.items()
                if now < seen + ABSENT_SECONDS or key in self._computing
            }
            taken = self._last_seen.keys() | self._computing
            if id(visitor) in taken or len(taken) < most_live():
                self._last_seen[id(visitor)] = now
            return id(visitor) in self._last_seen

    @contextlib.contextmanager
    def computing(self, visitor: object) -> Iterator[None]:
        """A context for the thread that computes a visitor's stretch, who keeps their place in it.

        So however slow a stretch is, there are never more such threads than places.
        """
        with self._lock:
            self._computing.add(id(visitor))
        try:
            yield
        finally:
            with self._lock:
                self._computing.discard(id(visitor))
                if id(visitor) in self._last_seen:
                    self._last_seen[id(visitor)] = time.monotonic()

    def leave(self, visitor: object) -> None:
        """Free a visitor's place, if they have one."""
        with self._lock:
            self._last_seen.pop(id(visitor), None)


SEATS = Seats()
