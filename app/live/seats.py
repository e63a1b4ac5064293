"""The places for live visitors, of which a server has only so many."""

import threading
import time

from ..computing.limits import most_live

ABSENT_SECONDS = 5  # a visitor who asks for no frame for so long loses their place


class Seats:
    """Knows which visitors have a place on the Live tab. Safe on any thread."""

    def __init__(self) -> None:
        self._last_seen: dict[int, float] = {}  # by the id of a visitor with a place
        self._lock = threading.Lock()

    def take(self, visitor: object) -> bool:
        """Give a visitor a free place, or renew theirs. Says whether they have one now."""
        with self._lock:
            now = time.monotonic()
            self._last_seen = {
                key: seen for key, seen in self._last_seen.items() if now < seen + ABSENT_SECONDS
            }
            if id(visitor) in self._last_seen or len(self._last_seen) < most_live():
                self._last_seen[id(visitor)] = now
            return id(visitor) in self._last_seen

    def leave(self, visitor: object) -> None:
        """Free a visitor's place, if they have one."""
        with self._lock:
            self._last_seen.pop(id(visitor), None)


SEATS = Seats()
