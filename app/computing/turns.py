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
HEAD_START = 0.1  # of the whole time, for a run's first batch, which has the path on show
WAIT_SECONDS = 5  # for which a batch at its end lets those at their start go first


def _advance_for_a_turn(steps: Iterator[float], fraction: float) -> tuple[float, bool]:
    """Take steps for TURN_SECONDS. Gives the new fraction done, and whether the steps ran out."""
    until = time.monotonic() + TURN_SECONDS
    for fraction in steps:
        if time.monotonic() > until:
            return fraction, False
    return fraction, True


class Turns:
    """Lets one batch run on each core.

    The batch that is least far on goes first, so that flows side by side grow together. Waiting
    counts too, so that a very slow batch neither halts the others nor keeps them from stopping.
    """

    def __init__(self) -> None:
        self._cores = usable_cores()
        self._changed = threading.Condition()  # guards the three below
        self._waiting_ranks: list[float] = []
        self._running_batches = 0
        self._answering_pages = 0

    @contextlib.contextmanager
    def answering(self) -> Iterator[None]:
        """A context for a page's callback. Batches leave it one core, unless there is only one."""
        with self._changed:
            self._answering_pages += 1
        try:
            yield
        finally:
            with self._changed:
                self._answering_pages -= 1
                self._changed.notify_all()

    def taken(self, steps: Iterator[float], paths: range) -> Iterator[float]:
        """Take the steps of the batch of these paths in turns.

        `steps` yields the fraction done after each step, and this yields it after each turn.
        """
        handicap = 0.0 if paths.start == 0 else HEAD_START
        fraction = 0.0
        yield fraction  # so that a job that has to give way does so before its first turn
        ended = False
        while not ended:
            with self._turn(rank=time.monotonic() + WAIT_SECONDS * (fraction + handicap)):
                fraction, ended = _advance_for_a_turn(steps, fraction)
            yield fraction

    def _free_cores(self) -> int:
        for_batches = max(self._cores - 1, 1) if self._answering_pages else self._cores
        return for_batches - self._running_batches

    @contextlib.contextmanager
    def _turn(self, rank: float) -> Iterator[None]:
        """Hold a core, as soon as one is free that no batch of a lower rank waits for."""

        def is_due() -> bool:
            ahead = [other for other in self._waiting_ranks if other < rank]
            return self._free_cores() > len(ahead)

        with self._changed:
            self._waiting_ranks.append(rank)
            self._changed.wait_for(is_due)
            self._waiting_ranks.remove(rank)
            self._running_batches += 1
        try:
            yield
        finally:
            with self._changed:
                self._running_batches -= 1
                self._changed.notify_all()


TURNS = Turns()
