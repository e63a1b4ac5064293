"""What the Explore tab shows at one moment."""

from collections.abc import Callable
from typing import NamedTuple

from sns_core.analysis.stats.overview import Runs
from sns_core.views.geometry.flow_layout import FlowLayout

from ..state.link import PageState


def _never() -> bool:
    return False


class Scene(NamedTuple):
    """The choices that the pictures are of, the flows, and the snapshot nearest to the clock.

    `abandoned` tells whether the visitor has left. A video asks it from another thread.
    """

    state: PageState
    layout: FlowLayout
    snapshot: int
    abandoned: Callable[[], bool] = _never

    @property
    def noises(self) -> list[str]:
        """The chosen noises, less those that are refused and so will never have a run."""
        return [noise for noise in self.layout.noises if noise not in self.layout.refusals]

    @property
    def runs(self) -> Runs:
        """The runs of the chosen noises. For a difference, the layout may have one more."""
        layout = self.layout
        return {noise: run for noise, run in layout.runs.items() if noise in layout.noises}

    @property
    def pins(self) -> Runs:
        """The pinned runs of the noises that have a run."""
        return {noise: run for noise, run in self.layout.pins.items() if noise in self.runs}
