"""What the Explore tab shows at one moment."""

from typing import NamedTuple

from sns_core.analysis.stats.overview import Runs
from sns_core.views.geometry.flow_layout import FlowLayout

from ..state.link import PageState


class Scene(NamedTuple):
    """The choices that the pictures are of, the flows, and the snapshot nearest to the clock."""

    state: PageState
    layout: FlowLayout
    snapshot: int

    @property
    def runs(self) -> Runs:
        """The runs of the chosen noises. For a difference, the layout may have one more."""
        layout = self.layout
        return {noise: run for noise, run in layout.runs.items() if noise in layout.noises}

    @property
    def pins(self) -> Runs:
        """The pinned runs of the noises that have a run."""
        return {noise: run for noise, run in self.layout.pins.items() if noise in self.runs}
