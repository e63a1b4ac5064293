"""The Convergence tab: errors against the step, with fitted and expected orders."""

import itertools
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import ColumnDataSource, HoverTool, Label

from sns_core.analysis.convergence import plan_study
from sns_core.analysis.error_curves import MEASURES, ErrorCurve, error_curve, guide_slopes
from sns_core.problems import PROBLEMS
from sns_core.schemes import SCHEMES
from sns_core.settings.presets import study_settings
from sns_core.views.colours import OTHER_COLOURS

from .. import charts
from ..computing.runner import Runner
from ..state.session import Session
from ..widgets import look
from ..widgets.sidebar import as_fraction

MARKERS = ("circle", "square", "triangle", "diamond", "inverted_triangle", "hex")


def _styles() -> dict[str, tuple[str, str]]:
    return dict(zip(SCHEMES, itertools.cycle(zip(OTHER_COLOURS, MARKERS, strict=True))))


def _plot(curves: dict[str, ErrorCurve], measure: str) -> Any:
    plot = charts.chart(
        x_axis_type="log",
        y_axis_type="log",
        x_axis_label="time step τ",
        y_axis_label=MEASURES[measure][0],
    )
    for line, label, (x, y), align in guide_slopes(list(curves.values())):
        plot.line(*line.T, color="grey", line_dash="dashed")
        style = {"text_font_size": "13px", "text_align": align, "y_offset": 4}
        plot.add_layout(Label(x=x, y=y, text=label, **style))
    for name, curve in curves.items():
        colour, marker = _styles()[name]
        data = {"x": curve.step, "y": curve.value, "fill": np.where(curve.fitted, colour, "white")}
        data |= {
            "low": np.maximum(curve.low, curve.value / 30),
            "high": np.minimum(curve.high, 1e30),
        }
        source = ColumnDataSource(data, name=f"errors_{name}")
        plot.line(source=source, color=colour, line_width=2, legend_label=curve.scheme)
        plot.segment("x", "low", "x", "high", source=source, color=colour, line_width=1.5)
        dots = plot.scatter(
            source=source,
            marker=marker,
            size=10,
            color=colour,
            fill_color="fill",
            legend_label=curve.scheme,
        )
        plot.add_tools(
            HoverTool(renderers=[dots], tooltips="@y{%.3g}", formatters={"@y": "printf"})
        )
        ticks = {float(step): as_fraction(float(step)) for step in curve.step}
        plot.xaxis[0].update(ticker=list(ticks), major_label_overrides=ticks)
    if curves:
        charts.legend_above(plot)
    else:
        plot.line([1e-3, 1e-2], [1e-4, 1e-3], alpha=0)  # gives the empty axes a range
    return plot


def _table(curves: dict[str, ErrorCurve], studies: dict[str, Any]) -> str:
    rows = ["<tr><th>Scheme<th>Fitted order (95% interval)<th>Expected, for the velocity"]
    for name, curve in curves.items():
        note = f'<br><span style="color:{look.MUTED}">{look.escape(curve.note)}</span>' * bool(
            curve.note
        )
        rows.append(
            f'<tr><td style="color:{_styles()[name][0]}"><b>{look.escape(curve.scheme)}</b>'
            f"<td><b>{curve.order_text}</b>{note}<td>{look.escape(studies[name].attrs['known'])}"
        )
    return f"<table>{''.join(rows)}</table>" * bool(curves)


class ConvergenceTab:
    def __init__(self, session: Session) -> None:
        self.session, self._runner = session, Runner(False)
        self._problems, self._about = look.text(), look.text(margin=(8, 0, 0, 0))
        self._table = look.text(
            css_classes=["orders"],
            stylesheets=["td, th {text-align: left; padding: 3px 24px 3px 0; vertical-align: top}"],
        )
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_both", min_height=260)
        self.panel = pn.Column(
            self._problems,
            self._about,
            self._pane,
            self._table,
            self._runner.panel,
            sizing_mode="stretch_both",
        )

    def show(self) -> None:
        view = self.session.state.view
        settings = study_settings(view.benchmark)

        def plan() -> dict[Any, Any]:
            return {
                name: plan_study(
                    view.benchmark, scheme=name, **study_settings(view.benchmark, name)
                )
                for name in view.schemes
            }

        self._runner.request((view.benchmark, view.schemes), plan)
        extras = f", λ = {settings['noise_strength']}" if "noise_strength" in settings else ""
        extras += f", against {settings['reference']} steps" if "reference" in settings else ""
        modes = " or modes" * ("spectral" in view.schemes)
        self._about.object = look.heading(
            PROBLEMS[view.benchmark].description,
            f"Up to t = {as_fraction(settings['end_time'])}, on {settings['cells']} cells{modes}, "
            f"with {settings['samples']} paths{extras}. Hollow points are not fitted.",
        )
        self._runner.poll()
        self._draw()

    def tick(self) -> None:
        if self._runner.poll():
            self._draw()

    def _draw(self) -> None:
        view, studies = self.session.state.view, self._runner.results
        curves = {
            name: error_curve(studies[name], view.measure)
            for name in view.schemes
            if name in studies
        }
        self._pane.object = _plot(curves, view.measure)
        self._table.object = _table(curves, studies)
        failed = [
            ("warning", f"{count} paths of {name} failed, and are left out.")
            for name, study in studies.items()
            if (count := study.attrs["failed_paths"])
        ]
        self._problems.object = "".join(look.box(*p) for p in self._runner.problems + failed)

    def release(self) -> None:
        self._runner.release()
