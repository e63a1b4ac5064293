"""What the Explore tab shows at one moment."""

from collections.abc import Callable
from typing import NamedTuple

from sns_core.analysis.stats.overview import RunOverview, Runs
from sns_core.comparisons.of_cases import as_case
from sns_core.views.charts import density
from sns_core.views.geometry.flow_layout import FlowLayout

from ..computing.budgets import Recorded
from ..state.cases import Case, cases_of
from ..state.link import PageState


def _never() -> bool:
    return False


class Scene(NamedTuple):
    """The choices that the pictures are of, the flows, and the snapshot nearest to the clock.

    `budgets` are there only while a budget is the chart. `abandoned` tells whether the visitor has
    left. A video asks it from another thread.
    """

    state: PageState
    layout: FlowLayout
    snapshot: int
    budgets: Recorded = Recorded()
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

    @property
    def time(self) -> float:
        """The time of the snapshot. The scene must have a run."""
        return float(next(iter(self.runs.values())).snapshots[self.snapshot])

    @property
    def pooled_time(self) -> float:
        """The length of the time that the densities and the spectrum pool."""
        return density.pooled_time(self.time, self.state.view.window)

    def name_of(self, case: Case) -> str:
        """A case's name in the comparison on show: its label if there is a pin, else its noise."""
        return case.label if self.state.view.pin else case.noise

    def cases(self) -> dict[Case, RunOverview]:
        """The cases that have a run. With a pin, each run has its case's label and colour."""
        found = {}
        for case in cases_of(self.state, self.layout.noises):
            run = (self.pins if case.is_pinned else self.runs).get(case.noise)
            if run is None:
                continue
            if self.state.view.pin:
                run = run.renamed(as_case(run.result, case.label, case.colour))
            found[case] = run
        return found


def scene_of(state: PageState, layout: FlowLayout) -> Scene:
    """The scene at the snapshot nearest to the clock, or at the last that all runs have reached."""
    snapshot = layout.reached()
    if state.view.time is not None and layout.runs:
        first_run = next(iter(layout.runs.values()))
        snapshot = min(snapshot, first_run.nearest(state.view.time))
    return Scene(state, layout, snapshot)
