"""The time that a computation still needs."""

import time

from sns_core.settings.limits import duration

CACHED_SECONDS = 0.5  # what is done within this time is taken to have come from the cache
MEASURING_SECONDS = 1  # of computing, before its pace is trusted


class TimeLeft:
    """Gives the estimate that was made beforehand, until the real pace has been measured."""

    def __init__(self, estimated_seconds: float) -> None:
        self._estimated_seconds = estimated_seconds
        self._first_asked_at: float | None = None
        self._cached_progress = 0.0

    def text(self, progress: float) -> str:
        """Words like "about 3 s left", when this fraction is done."""
        seconds = max(round(self._seconds(progress)), 1)
        return f"about {duration(seconds).replace('.0', '')} left"

    def _seconds(self, progress: float) -> float:
        now = time.monotonic()
        if self._first_asked_at is None:
            self._first_asked_at = now
        computing_seconds = now - self._first_asked_at - CACHED_SECONDS
        if computing_seconds < 0:
            self._cached_progress = progress
        computed = progress - self._cached_progress
        if computed > 0 and computing_seconds > MEASURING_SECONDS:
            return computing_seconds * (1 - progress) / computed
        return self._estimated_seconds
