"""The Convergence tab: errors against the step, with fitted and expected orders."""

from typing import Any

from sns_core.analysis.convergence import plan_study
from sns_core.analysis.error_curves import error_curve
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import study_settings
from sns_core.views.convergence_view import convergence_chart, curve_colour

from ..computing.request import Request
from ..state.session import SOON, Session
from ..widgets.chart import Chart
from ..widgets.progress import Progress
from ..widgets.static import parts
from ..widgets.text import Layout, Text


class ConvergenceTab:
    def __init__(self, session: Session) -> None:
        self.session, self.request = session, Request(False)
        self._progress, self._chart = Progress(session, self.request), Chart("convergence")
        self._problems, self._about, self._table = Text(), Text(), Text()
        self.panel = Layout(
            parts.one_chart(),
            problems=self._problems,
            title=self._about,
            chart=self._chart.panel,
            table=self._table,
            **self._progress.slots,
        )

    def show(self) -> None:
        view = self.session.state.view
        benchmark, settings = view.benchmark, study_settings(view.benchmark)

        def plan() -> dict[Any, Any]:
            return {
                name: plan_study(benchmark, scheme=name, **study_settings(benchmark, name))
                for name in view.schemes
            }

        self.request.ask((benchmark, view.schemes), plan)
        extras = f", λ = {settings['noise_strength']}" if "noise_strength" in settings else ""
        extras += f", against {settings['reference']} steps" if "reference" in settings else ""
        modes = " or modes" * ("spectral" in view.schemes)
        remark = (
            f"Up to t = {as_fraction(settings['end_time'])}, on {settings['cells']} cells{modes}, "
            f"with {settings['samples']} paths{extras}. Hollow points are not fitted."
        )
        self._about.write(parts.heading(PROBLEMS[benchmark].description, remark))
        self.request.poll()
        self._draw()

    def tick(self) -> float | None:
        if self.request.poll():
            self._draw()
        self._progress.show()
        return SOON if self.request.running else None

    def _draw(self) -> None:
        view, studies = self.session.state.view, self.request.results
        places = {name: place for place, name in enumerate(SCHEMES) if name in studies}
        curves = {name: error_curve(studies[name], view.measure) for name in places}
        labelled = {places[name]: (curve.scheme, curve) for name, curve in curves.items()}
        chart = convergence_chart(labelled, view.measure, "steps")
        self._chart.show(chart, (view.benchmark, view.measure))
        rows = [(c, curve_colour(places[n]), studies[n].attrs["known"]) for n, c in curves.items()]
        self._table.write(parts.orders(rows))
        failed = [
            ("warning", f"{count} paths of {name} failed, and are left out.")
            for name, study in studies.items()
            if (count := study.attrs["failed_paths"])
        ]
        self._problems.show_problems(self.request.problems + failed)
        self._progress.show()

    def release(self) -> None:
        self.request.release()
