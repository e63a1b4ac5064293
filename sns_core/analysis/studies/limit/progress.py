"""Shows how far a search has come, although its end is known only roughly."""

import math
import sys

from tqdm import tqdm

from ....ensemble.waiting import Progress
from .search import Round


class SearchProgress:
    """A bar with the answer so far, or a user's function of the fraction done. That never falls."""

    def __init__(self, progress: Progress) -> None:
        self._function = progress if callable(progress) else None
        shown = progress is True or (progress is None and sys.stderr.isatty())
        layout = "{percentage:3.0f}%|{bar}| {desc}"
        self._bar = tqdm(total=1.0, disable=not shown, delay=0.5, leave=False, bar_format=layout)
        self._fraction = 0.0
        self._spent = 0.0
        self.expect(math.inf)

    def expect(self, seconds: float) -> None:
        """Share what is left of the bar among so many more estimated seconds."""
        self._start = self._fraction, self._spent
        self._expected = seconds

    def after(self, outcome: Round) -> None:
        """Take a round's answer, and its forecast."""
        found = outcome.answer
        if math.isfinite(found.error):
            self._bar.set_description_str(f"so far {found.mean:.4g} ± {found.error:.2g}", False)
        self.expect(1.1 * outcome.left)  # so that a further round still has room

    def move_to(self, spent: float) -> None:
        """Show that paths of so many estimated seconds have been computed."""
        self._spent = spent
        fraction, before = self._start
        share = min((spent - before) / self._expected, 0.95) if self._expected > 0 else 0.0
        self._show(fraction + (1 - fraction) * max(share, 0.0))

    def _show(self, fraction: float) -> None:
        self._fraction = max(fraction, self._fraction)
        self._bar.update(self._fraction - self._bar.n)
        if self._function:
            self._function(self._fraction)

    def finish(self) -> None:
        """Show that the search has ended."""
        self._show(1.0)

    def close(self) -> None:
        """Remove the bar."""
        self._bar.close()
