"""The Sweep tab: late-time energy against one setting."""

from typing import Any

import numpy as np
import panel_material_ui as pmui
import xarray as xr

from sns_core.analysis.stats.moments import Moments, late_means
from sns_core.analysis.studies.sweeps import variations
from sns_core.settings.experiment import formulation_of
from sns_core.settings.formats import as_fraction
from sns_core.storage.layout import calculus_attributes
from sns_core.views.charts.sweep import sweep_chart

from ..computing.request import allowed_work
from ..state.session import Session
from ..state.view import SWEEPS
from ..widgets.chart import Chart
from ..widgets.static import parts
from .one_chart import OneChartTab


class SweepTab(OneChartTab):
    """Runs the experiment at several values of one setting, under each chosen noise."""

    def __init__(self, session: Session) -> None:
        options = {name.title(): name for name in SWEEPS}
        choice = pmui.RadioButtonGroup(options=options, size="small")
        chart = Chart("sweep", legend_position="top")
        self._drawn: Any = None  # what the chart on show was made from
        super().__init__(session, chart, choice=session.bind(choice, "sweep"))

    def _values(self) -> list[Any]:
        """The values of the swept setting, less the scales that are too fine for the resolution."""
        experiment = self.session.state.experiment
        setting = self.session.state.view.sweep
        if setting != "scale":
            return list(SWEEPS[setting])
        discretisation = formulation_of(experiment).discretisation
        most_vortices = discretisation.size // discretisation.vortex_needs.least
        return [scale for scale in SWEEPS["scale"] if scale + 1 <= most_vortices]

    def _ask(self) -> None:
        experiment = self.session.state.experiment
        view = self.session.state.view

        def plan() -> dict[Any, Any]:
            values = self._values()
            varied = variations(experiment, view.sweep, values)
            return {
                (value, noise): allowed_work(one, noise)
                for value, one in zip(values, varied, strict=True)
                for noise in view.noises
            }

        self.request.ask((experiment, view.sweep, view.noises), plan)
        title = f"Energy over {experiment.end_time / 2:g} < t ≤ {experiment.end_time:g}"
        remark = "Bars are one standard error, and leave out that of the resolution."
        self._title.write(parts.heading(title, f"{experiment.samples} paths a point. {remark}"))

    def _draw(self) -> None:
        view = self.session.state.view
        values = sorted(self._values())
        means = np.full((len(view.noises), len(values)), np.nan)
        errors = np.full_like(means, np.nan)
        problems = list(self.request.problems)
        for (value, noise), run in sorted(self.request.results.items()):
            late = Moments().add(late_means(run.energy.values, run.time))
            place = view.noises.index(noise), values.index(value)
            means[place] = late.mean
            errors[place] = late.error
            where = f"At {view.sweep} {as_fraction(value)}: "
            problems += [("warning", where + note) for note in run.notes]
        marks = calculus_attributes(self.session.state.experiment.calculus, view.noises)
        # As bytes, since NaN is not equal to itself.
        made_from = (view.noises, values, marks, means.tobytes(), errors.tobytes())
        if made_from != self._drawn:
            self._drawn = made_from
            dims = ("noise", view.sweep)
            table = xr.Dataset(
                {"mean": (dims, means), "error": (dims, errors)},
                {"noise": list(view.noises), view.sweep: values},
                marks,
            )
            self._chart.show(sweep_chart(view.sweep, table), kind=(view.sweep, len(values)))
        self._problems.show_problems(problems)
