"""The places for live visitors, of which a server has only so many."""

import threading
import time

from ..computing.limits import most_live

ABSENT_SECONDS = 5  # who has asked for no frame for so long loses their place


class Seats:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self._seen: dict[int, float] = {}
        self._lock = threading.Lock()

    def take(self, visitor: object) -> bool:
        """Take a place or keep it, if there is one."""
        with self._lock:
            now = time.monotonic()
            self._seen = {k: at for k, at in self._seen.items() if now < at + ABSENT_SECONDS}
            if id(visitor) in self._seen or len(self._seen) < most_live():
                self._seen[id(visitor)] = now
            return id(visitor) in self._seen

    def leave(self, visitor: object) -> None:
        """Give it up."""
        with self._lock:
            self._seen.pop(id(visitor), None)


SEATS = Seats()
