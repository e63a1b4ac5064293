"""The Convergence tab: errors against the step, with fitted and expected orders."""

from typing import Any

from sns_core.analysis.studies.convergence import plan_study
from sns_core.analysis.studies.error_curves import error_curve
from sns_core.analysis.studies.probability import error_in_probability
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import study_settings
from sns_core.views.charts.convergence import convergence_chart, curve_colour
from sns_core.views.charts.probability import bound_text, probability_chart

from ..state.session import Session
from ..widgets.chart import Chart
from ..widgets.static import parts
from ..widgets.text import Text
from .one_chart import OneChartTab


class ConvergenceTab(OneChartTab):
    def __init__(self, session: Session) -> None:
        self._table = Text()
        super().__init__(session, Chart("convergence"), table=self._table)

    def _ask(self) -> None:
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
        self._title.write(parts.heading(PROBLEMS[benchmark].description, remark))

    def _draw(self) -> None:
        view, studies = self.session.state.view, self.request.results
        places = {name: place for place, name in enumerate(SCHEMES) if name in studies}
        if view.measure == "probability":
            self._draw_shares(places)
        else:
            self._draw_errors(places, view.measure)
        failed = [
            ("warning", f"{count} paths of {name} failed, and are left out.")
            for name, study in studies.items()
            if (count := study.attrs["failed_paths"])
        ]
        self._problems.show_problems(self.request.problems + failed)

    def _draw_errors(self, places: dict[str, int], measure: str) -> None:
        curves = {name: error_curve(self.request.results[name], measure) for name in places}
        labelled = {places[name]: (curve.scheme, curve) for name, curve in curves.items()}
        self._chart.show(convergence_chart(labelled, measure, "steps"), self._kind())
        self._list(places, {name: (c.order_text, c.note) for name, c in curves.items()})

    def _draw_shares(self, places: dict[str, int]) -> None:
        found = {name: error_in_probability(self.request.results[name]) for name in places}
        labelled = {places[name]: (SCHEMES[name].label or name, one) for name, one in found.items()}
        self._chart.show(probability_chart(labelled), self._kind())
        rows = {}
        for name, one in found.items():
            orders = " and ".join(f"{order:.2f}" for order in one["quantile_order"].values)
            note = f"Of the median and the 90% quantile. The bound is {bound_text(one)}."
            rows[name] = orders.replace("nan", "none"), note
        self._list(places, rows)

    def _kind(self) -> tuple[str, str]:
        return self.session.state.view.benchmark, self.session.state.view.measure

    def _list(self, places: dict[str, int], orders: dict[str, tuple[str, str]]) -> None:
        known = {name: self.request.results[name].attrs["known"] for name in places}
        rows = [
            (SCHEMES[n].label or n, curve_colour(k), *orders[n], known[n])
            for n, k in places.items()
        ]
        self._table.write(parts.orders(rows))
