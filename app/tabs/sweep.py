"""The Sweep tab: late-time energy against one setting."""

from typing import Any

import numpy as np
import panel_material_ui as pmui
import xarray as xr

from sns_core.analysis.stats.moments import Moments, late_means
from sns_core.analysis.studies.sweeps import variations
from sns_core.schemes import resolved_by
from sns_core.settings.formats import as_fraction
from sns_core.views.charts.sweep import sweep_chart

from ..computing.request import allowed_paths
from ..state.session import Session
from ..state.view import SWEEPS
from ..widgets.chart import Chart
from ..widgets.static import parts
from .one_chart import OneChartTab


class SweepTab(OneChartTab):
    def __init__(self, session: Session) -> None:
        choice = pmui.RadioButtonGroup(options={n.title(): n for n in SWEEPS}, size="small")
        chart, self._drawn = Chart("sweep", legend_position="top"), b""
        super().__init__(session, chart, choice=session.bind(choice, "sweep"))

    def _values(self) -> list[Any]:
        experiment, setting = self.session.state.experiment, self.session.state.view.sweep
        across = getattr(experiment, resolved_by(experiment.scheme))
        return [v for v in SWEEPS[setting] if setting != "scale" or 2 * v + 2 <= across]

    def _ask(self) -> None:
        experiment, view = self.session.state.experiment, self.session.state.view

        def plan() -> dict[Any, Any]:
            values = self._values()
            pairs = zip(values, variations(experiment, view.sweep, values), strict=True)
            return {(value, n): allowed_paths(e, n) for value, e in pairs for n in view.noises}

        self.request.ask((experiment, view.sweep, view.noises), plan)
        title = f"Energy over {experiment.end_time / 2:g} < t ≤ {experiment.end_time:g}"
        remark = "Bars are one standard error, and leave out that of the resolution."
        self._title.write(parts.heading(title, f"{experiment.samples} paths a point. {remark}"))

    def _draw(self) -> None:
        view, problems = self.session.state.view, list(self.request.problems)
        values = sorted(self._values())
        table = np.full((2, len(view.noises), len(values)), np.nan)
        for (value, noise), run in sorted(self.request.results.items()):
            late = Moments().add(late_means(run.energies, run.time))
            table[:, view.noises.index(noise), values.index(value)] = late.mean, late.error
            where = f"At {view.sweep} {as_fraction(value)}: "
            problems += [("warning", where + note) for note in run.notes]
        if self._drawn != (drawn := repr((view.noises, values)).encode() + table.tobytes()):
            self._drawn, dims = drawn, {"noise": list(view.noises), view.sweep: values}
            rows = xr.Dataset(
                {"mean": (list(dims), table[0]), "error": (list(dims), table[1])}, dims
            )
            self._chart.show(sweep_chart(view.sweep, rows), (view.sweep, len(values)))
        self._problems.show_problems(problems)
