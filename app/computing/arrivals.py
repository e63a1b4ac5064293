"""Visitors whose page is on its way. When a class arrives, everybody's flows come before charts."""

import time

LOADING_SECONDS = 4  # after which a page is taken never to connect


class Arrivals:
    """Safe to use from any thread."""

    def __init__(self) -> None:
        self._since: dict[int, float] = {}

    def begin(self, visitor: object) -> None:
        """Their page has been asked for."""
        self._since[id(visitor)] = time.monotonic()

    def end(self, visitor: object) -> None:
        """It has been drawn, or given up."""
        self._since.pop(id(visitor), None)

    def are_waiting(self) -> bool:
        """Whether there are several. For one, the server has time enough."""
        now = time.monotonic()
        return sum(now < since + LOADING_SECONDS for since in list(self._since.values())) > 1


ARRIVALS = Arrivals()
