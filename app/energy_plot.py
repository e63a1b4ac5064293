"""Energy over time, with its histogram at the chosen time."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, HoverTool, Range1d, Row, Span

from sns_core.analysis.summary import Summary
from sns_core.noise import NOISES
from sns_core.plots.colours import NOISE_COLOURS, NOISE_LABELS
from sns_core.plots.statistics_figures import PALE_PATHS
from sns_core.plots.streamlines import joined

from . import look
from .state import View

MOST_TIMES = 300
_PARTS = {
    "paths": ("x", "y"),
    "mean": ("x", "y", "low", "high", "error"),
    "pinned": ("x", "y"),
    "histogram": ("bottom", "top", "share"),
}


class EnergyPlot:
    """Bokeh cannot change an axis to logarithmic, so that choice builds the figures anew."""

    def __init__(self) -> None:
        self.layout = Row(sizing_mode="stretch_both")
        self._log: bool | None = None
        self._drawn: Any = None
        self._marked: Any = None

    def _build(self, log: bool) -> None:
        self._log, self._drawn, self._marked = log, None, None
        self._x, self._y = Range1d(0, 1), Range1d(0.01, 1)
        shared = {
            "y_range": self._y,
            "y_axis_type": "log" if log else "linear",
            "min_border_bottom": 42,
        }
        plot = look.chart(
            x_range=self._x, x_axis_label="time", y_axis_label="kinetic energy", **shared
        )
        side = look.chart(
            width=90, sizing_mode="stretch_height", x_axis_label="histogram", **shared
        )
        side.update(min_border_left=0, min_border_right=0)
        side.x_range.start = 0
        side.yaxis.visible = side.xgrid.visible = False
        side.xaxis[0].update(major_label_text_alpha=0, major_tick_line_color=None)
        self._sources: dict[tuple[str, str], ColumnDataSource] = {}
        for noise in NOISES:
            of = {
                part: ColumnDataSource(
                    {name: [] for name in names}, name=f"energy_{part}_{noise}", syncable=False
                )
                for part, names in _PARTS.items()
            }
            self._sources |= {(noise, part): source for part, source in of.items()}
            colour = NOISE_COLOURS[noise]
            plot.varea("x", "low", "high", source=of["mean"], color=colour, alpha=0.14)
            plot.line(source=of["paths"], color=colour, alpha=0.25, line_width=0.7)
            plot.line(source=of["pinned"], color=colour, line_width=2, line_dash=[6, 4])
            mean = plot.line(
                source=of["mean"], color=colour, line_width=2.4, name=NOISE_LABELS[noise]
            )
            tips = "$name: @y{%.4g} ± @error{%.2g} at t = @x{0.00}"
            formats = {"@y": "printf", "@error": "printf"}
            plot.add_tools(HoverTool(renderers=[mean], tooltips=tips, formatters=formats))
            side.quad(
                0, "share", "top", "bottom", source=of["histogram"], color=colour, fill_alpha=0.3
            )
        self._now = Span(location=0, dimension="height", line_color="#7a8591", name="now")
        plot.add_layout(self._now)
        self.layout.children = [plot, side]

    def _set(self, noise: str, part: str, **data: Any) -> None:
        source = self._sources[noise, part]
        if data or len(source.data[_PARTS[part][0]]):
            source.data = {name: np.asarray(data.get(name, []), "f4") for name in _PARTS[part]}

    def _visible(self, values: Any) -> Any:
        return np.where(values > 0, values, np.nan) if self._log else values

    def _curves(self, runs: dict[str, Summary], pins: dict[str, Summary]) -> None:
        tops, bottoms, ends = [], [], [0.0]
        for noise in NOISES:
            for part, run in (("mean", runs.get(noise)), ("pinned", pins.get(noise))):
                known = np.flatnonzero(self._visible(run.energy.mean) >= 0) if run else ()
                if run is None or not len(known):
                    self._set(noise, part)
                    if part == "mean":
                        self._set(noise, "paths")
                    continue
                k = known[np.unique(np.linspace(0, len(known) - 1, MOST_TIMES).astype(int))]
                t, mean, spread = run.time[k], run.energy.mean[k], run.energy.deviation[k]
                low = np.maximum(mean - spread, mean / 100 if self._log else 0)
                error = np.nan_to_num(run.energy.error[k])
                self._set(noise, part, x=t, y=mean, low=low, high=mean + spread, error=error)
                tops.append((mean + spread).max())
                bottoms.append(mean.min())
                if part == "mean":
                    ends.append(run.time[-1])
                    some = self._visible(run.energies[:PALE_PATHS, k])
                    self._set(
                        noise,
                        "paths",
                        **look.columns(joined(np.column_stack([t, e]) for e in some)),
                    )
        top = max(tops, default=0) or 1.0
        bottom = max(min(bottoms, default=0) / 1.5, top * 1e-8) if self._log else 0
        self._x.end = max(ends) or 1.0
        self._y.update(start=float(bottom), end=float(top * (2 if self._log else 1.25)))

    def _histograms(self, runs: dict[str, Summary], snapshot: int) -> None:
        space = np.geomspace if self._log else np.linspace
        edges = space(self._y.start, self._y.end, 33)
        for noise in NOISES:
            if noise not in runs or noise == "none":
                self._set(noise, "histogram")
                continue
            values = runs[noise].energies[:, runs[noise].snapshot_steps[snapshot]]
            # What lies beyond the axis is counted in the outermost bin.
            counts, _ = np.histogram(
                np.clip(values[np.isfinite(values)], edges[0], edges[-1]), edges
            )
            full = counts > 0
            share = counts[full] / max(counts.max(), 1)
            self._set(noise, "histogram", bottom=edges[:-1][full], top=edges[1:][full], share=share)

    def draw(
        self, view: View, runs: dict[str, Summary], pins: dict[str, Summary], snapshot: int
    ) -> None:
        """Show these runs, and mark this snapshot."""
        if view.log != self._log:
            self._build(view.log)
        if self._drawn != (runs, pins):
            self._drawn, self._marked = (runs, pins), None
            self._curves(runs, pins)
        if self._marked != snapshot:
            self._marked = snapshot
            self._histograms(runs, snapshot)
            self._now.location = next((float(run.snapshots[snapshot]) for run in runs.values()), 0)
