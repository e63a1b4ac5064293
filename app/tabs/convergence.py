"""The Convergence tab: errors against the step, with fitted and expected orders."""

from typing import Any

from sns_core.analysis.studies.convergence import plan_study
from sns_core.analysis.studies.error_curves import error_curve
from sns_core.analysis.studies.probability import error_in_probability
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.formats import as_fraction
from sns_core.settings.presets import study_settings
from sns_core.views.charts.convergence import convergence_chart
from sns_core.views.charts.probability import bound_text, probability_chart
from sns_core.views.colours import curve_colour

from ..state.session import Session
from ..widgets.chart import Chart
from ..widgets.static import parts
from ..widgets.text import Text
from .one_chart import OneChartTab

Orders = dict[str, tuple[str, str]]  # by scheme: the fitted order as text, and a note on the fit


def _remark(benchmark: str, schemes: tuple[str, ...]) -> str:
    """The settings of a benchmark's study, in words."""
    settings = study_settings(benchmark)
    units = dict.fromkeys(["cells", *(SCHEMES[name].discretisation.setting for name in schemes)])
    in_space = f"{settings['cells']} {' or '.join(units)}"
    clauses = [
        f"Up to t = {as_fraction(settings['end_time'])}",
        f"on {in_space}",
        f"with {settings['samples']} paths",
    ]
    if "noise_strength" in settings:
        clauses.append(f"λ = {settings['noise_strength']}")
    if "reference" in settings:
        clauses.append(f"against {settings['reference']} steps")
    return ", ".join(clauses) + ". Hollow points are not fitted."


def _label(scheme: str) -> str:
    return SCHEMES[scheme].label or scheme


class ConvergenceTab(OneChartTab):
    """Runs a benchmark's study for each chosen scheme. A table of the orders is below the chart."""

    def __init__(self, session: Session) -> None:
        self._table = Text()
        super().__init__(session, Chart("convergence"), table=self._table)

    def _ask(self) -> None:
        benchmark = self.session.state.view.benchmark
        schemes = self.session.state.view.schemes

        def plan() -> dict[Any, Any]:
            return {
                name: plan_study(benchmark, scheme=name, **study_settings(benchmark, name))
                for name in schemes
            }

        self.request.ask((benchmark, schemes), plan)
        title = PROBLEMS[benchmark].description
        self._title.write(parts.heading(title, _remark(benchmark, schemes)))

    def _draw(self) -> None:
        view = self.session.state.view
        studies = self.request.results
        # A scheme's place among all schemes sets its colour, whichever others are chosen.
        places = {name: place for place, name in enumerate(SCHEMES) if name in studies}
        if view.measure == "probability":
            chart, orders = self._in_probability(places)
        else:
            chart, orders = self._errors(places, view.measure)
        self._chart.show(chart, kind=(view.benchmark, view.measure))
        rows = [
            (_label(name), curve_colour(place), *orders[name], studies[name].attrs["known"])
            for name, place in places.items()
        ]
        self._table.write(parts.orders(rows))
        problems = list(self.request.problems)
        for name, study in studies.items():
            if failed := study.attrs["failed_paths"]:
                problems.append(("warning", f"{failed} paths of {name} failed, and are left out."))
        self._problems.show_problems(problems)

    def _errors(self, places: dict[str, int], measure: str) -> tuple[Any, Orders]:
        """The chart of the errors against the step, and the fitted orders."""
        curves = {name: error_curve(self.request.results[name], measure) for name in places}
        labelled = {places[name]: (curve.scheme, curve) for name, curve in curves.items()}
        orders = {name: (curve.order_text, curve.note) for name, curve in curves.items()}
        return convergence_chart(labelled, measure, "steps"), orders

    def _in_probability(self, places: dict[str, int]) -> tuple[Any, Orders]:
        """The chart of the shares of paths beyond a bound, and the orders of two quantiles."""
        labelled = {}
        orders = {}
        for name, place in places.items():
            found = error_in_probability(self.request.results[name])
            labelled[place] = (_label(name), found)
            fitted = " and ".join(f"{order:.2f}" for order in found["quantile_order"].values)
            note = f"Of the median and the 90% quantile. The bound is {bound_text(found)}."
            orders[name] = (fitted.replace("nan", "none"), note)
        return probability_chart(labelled), orders
