"""The Sweep tab: late-time energy against one setting."""

from typing import Any

import numpy as np
import panel as pn
import panel_material_ui as pmui
from bokeh.models import ColumnDataSource, HoverTool, Range1d

from sns_core.analysis.moments import Moments, late_means
from sns_core.analysis.sweeps import variations
from sns_core.schemes import resolved_by
from sns_core.views.colours import NOISE_COLOURS, NOISE_LABELS

from .. import charts
from ..computing.runner import Runner, paths_of
from ..state.link import SWEEPS
from ..state.session import Session
from ..widgets import look
from ..widgets.sidebar import as_fraction

AXES = {
    "viscosity": "viscosity μ",
    "scale": "scale (0 is one large vortex)",
    "amplitude": "amplitude",
}


class SweepTab:
    def __init__(self, session: Session) -> None:
        self.session, self._runner = session, Runner(False)
        choice = pmui.RadioButtonGroup(
            options={name.title(): name for name in SWEEPS}, size="small"
        )
        self._problems, self._title = look.text(), look.text(align="center", margin=(0, 12))
        self._pane = pn.pane.Bokeh(sizing_mode="stretch_both", min_height=300)
        self._built: Any = None
        self.panel = pn.Column(
            self._problems,
            pn.Row(session.bind(choice, "sweep"), self._title, sizing_mode="stretch_width"),
            self._pane,
            self._runner.panel,
            sizing_mode="stretch_both",
        )

    def _build(self, setting: str, noises: tuple[str, ...]) -> None:
        plot = charts.chart(
            x_axis_type="log" if setting == "viscosity" else "linear",
            y_axis_type="log",
            x_axis_label=AXES[setting],
            y_axis_label="mean energy in the second half of the run",
        )
        values = SWEEPS[setting]
        low, high = min(values), max(values)
        ends = (low / 1.2, high * 1.2) if setting == "viscosity" else (low - high / 20, high * 1.05)
        plot.x_range = Range1d(*ends)
        plot.line([low, high], [0.02, 0.1], alpha=0)  # gives the empty axis a range
        plot.xaxis[0].update(
            ticker=list(values), major_label_overrides={v: as_fraction(v) for v in values}
        )
        self._sources = {}
        for noise in noises:
            source = ColumnDataSource({k: [] for k in ("x", "y", "low", "high", "error", "paths")})
            source.name, self._sources[noise] = f"sweep_{noise}", source
            style = {"source": source, "color": NOISE_COLOURS[noise]}
            plot.line(line_width=2, legend_label=NOISE_LABELS[noise], **style)
            plot.segment("x", "low", "x", "high", line_width=2, **style)
            for end in ("low", "high"):
                plot.scatter("x", end, marker="dash", size=14, line_width=2, **style)
            dots = plot.scatter(size=7, name=NOISE_LABELS[noise], **style)
            tips, formats = (
                "$name: @y{%.4g} ± @error{%.2g}, @paths paths",
                {"@y": "printf", "@error": "printf"},
            )
            plot.add_tools(HoverTool(renderers=[dots], tooltips=tips, formatters=formats))
        if noises:
            charts.legend_above(plot)
        self._pane.object = plot

    def show(self) -> None:
        experiment, view = self.session.state.experiment, self.session.state.view
        if self._built != (view.sweep, view.noises):
            self._built = view.sweep, view.noises
            self._build(*self._built)

        def plan() -> dict[Any, Any]:
            across = getattr(experiment, resolved_by(experiment.scheme))
            values = [v for v in SWEEPS[view.sweep] if view.sweep != "scale" or 2 * v + 2 <= across]
            pairs = zip(values, variations(experiment, view.sweep, values), strict=True)
            return {
                (value, noise): paths_of(e, noise) for value, e in pairs for noise in view.noises
            }

        self._runner.request((experiment, view.sweep, view.noises), plan)
        self._title.object = look.heading(
            f"Energy over {experiment.end_time / 2:g} < t ≤ {experiment.end_time:g}",
            f"{experiment.samples} paths a point. Bars are one standard error, and leave "
            "out that of the resolution.",
        )
        self._runner.poll()
        self._draw()

    def tick(self) -> None:
        if self._runner.poll():
            self._draw()

    def _draw(self) -> None:
        rows: dict[str, list[Any]] = {noise: [] for noise in self._sources}
        problems = list(self._runner.problems)
        for (value, noise), run in sorted(self._runner.results.items()):
            late = Moments().add(late_means(run.energies, run.time))
            if late.paths:
                rows[noise].append((value, late.mean, np.nan_to_num(late.error), late.paths))
            where = f"At {self._built[0]} {as_fraction(value)}: "
            problems += [("warning", where + note) for note in run.notes]
        for noise, source in self._sources.items():
            x, y, error, paths = np.array(rows[noise], float).reshape(-1, 4).T
            low, high = np.maximum(y - error, y / 100), y + error
            source.data = {"x": x, "y": y, "low": low, "high": high, "error": error, "paths": paths}
        self._problems.object = "".join(look.box(*problem) for problem in problems)

    def release(self) -> None:
        self._runner.release()
