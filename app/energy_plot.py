"""Energy over time, with its histogram at the chosen time."""

from typing import Any

import numpy as np
from bokeh import models as bk

from sns_core.analysis.streamlines import joined
from sns_core.analysis.summary import Summary
from sns_core.plots.statistics_figures import PALE_PATHS
from sns_core.views.colours import NOISE_COLOURS, NOISE_LABELS

from . import charts
from .state.link import View

MOST_TIMES = 260


class EnergyPlot:
    """Bokeh cannot change an axis to logarithmic, so that choice builds the figures anew."""

    def __init__(self) -> None:
        self.layout = bk.Row(sizing_mode="stretch_both")
        self._log: bool | None = None
        self._drawn: Any = None
        self._marked: int | None = None

    def _build(self, log: bool) -> None:
        self._log, self._drawn = log, None
        self._x, self._y = bk.Range1d(0, 1), bk.Range1d(0.01, 1)
        plot = charts.chart(
            name="energy",
            x_range=self._x,
            y_range=self._y,
            y_axis_type="log" if log else "linear",
            x_axis_label="time",
            y_axis_label="kinetic energy",
            min_border_bottom=charts.AXIS_ROOM,
            min_border_top=5,
        )
        side = charts.bare_plot(x_range=bk.Range1d(0, 1), y_range=self._y, width=70)
        side.update(
            sizing_mode="stretch_height", min_border_bottom=charts.AXIS_ROOM, min_border_top=5
        )
        side.y_scale = bk.LogScale() if log else bk.LinearScale()
        self._bands = charts.Areas(plot, "energy_bands", fill_alpha=0.14, line_alpha=0)
        self._lines = charts.Lines(plot, "energy_lines")
        self._histogram = charts.Areas(side, "energy_histogram", fill_alpha=0.3)
        self._means = charts.source("energy_means", x=[], y=[], error=[], noise=[])
        unseen = plot.add_glyph(self._means, bk.Scatter(size=8, fill_color=None, line_color=None))
        tips = "@noise: @y{%.4g} ± @error{%.1g} at t = @x{0.00}"
        formats: Any = {"@y": "printf", "@error": "printf"}
        plot.add_tools(bk.HoverTool(renderers=[unseen], tooltips=tips, formatters=formats, limit=2))
        # On the overlay, the marker moves without the curves being painted again.
        self._now = bk.Span(location=0, dimension="height", line_color="#7a8591", level="overlay")
        plot.add_layout(self._now)
        self.layout.children = [plot, side]

    def _visible(self, values: Any) -> Any:
        return np.where(values > 0, values, np.nan) if self._log else values

    def _times(self, run: Summary) -> Any:
        known = np.flatnonzero(self._visible(run.energy.mean) >= 0)
        return known[
            np.unique(np.linspace(0, len(known) - 1, min(len(known), MOST_TIMES)).astype(int))
        ]

    def _curves(self, runs: dict[str, Summary], pins: dict[str, Summary]) -> None:
        pale, bold, bands = [], [], []
        means: dict[str, list[Any]] = {name: [] for name in self._means.data}
        for noise, pin in pins.items():
            points = np.column_stack([pin.time, pin.energy.mean])[self._times(pin)]
            bold.append(charts.Line(points, NOISE_COLOURS[noise], 2, dashed=True))
        for noise, run in runs.items():
            k, colour = self._times(run), NOISE_COLOURS[noise]
            t, mean, spread = run.time[k], run.energy.mean[k], run.energy.deviation[k]
            low = np.maximum(mean - spread, mean / 100 if self._log else 0)
            outline = np.column_stack([np.append(t, t[::-1]), np.append(mean + spread, low[::-1])])
            bands.append((outline, colour))
            some = self._visible(run.energies[:PALE_PATHS, k])
            pale.append(
                charts.Line(joined(np.column_stack([t, e]) for e in some), colour + "40", 0.7)
            )
            bold.append(charts.Line(np.column_stack([t, mean]), colour, 2.4))
            columns = (
                t,
                mean,
                np.nan_to_num(run.energy.error[k]),
                np.full(len(t), NOISE_LABELS[noise]),
            )
            for values, column in zip(means.values(), columns, strict=True):
                values += column[::-1][::4].tolist()
        self._bands.show(bands)
        self._lines.show(pale + bold)
        self._means.data = dict(means)

        heights = np.concatenate([[], *(line.points[:, 1] for line in bold)])
        top = (
            max([heights.max(initial=0), *(band[:, 1].max(initial=0) for band, _ in bands)]) or 1.0
        )
        bottom = max(heights.min(initial=top) / 1.5, top * 1e-8) if self._log else 0
        self._x.end = float(max((run.time[-1] for run in runs.values()), default=1))
        self._y.update(start=float(bottom), end=float(top * (1.5 if self._log else 1.2)))

    def _histograms(self, runs: dict[str, Summary], snapshot: int) -> None:
        edges = (np.geomspace if self._log else np.linspace)(self._y.start, self._y.end, 25)
        outlines = []
        for noise, run in runs.items():
            values = run.energies[:, run.snapshot_steps[snapshot]]
            # What lies beyond the axis is counted in the outermost bin.
            counts, _ = np.histogram(
                np.clip(values[np.isfinite(values)], edges[0], edges[-1]), edges
            )
            if noise != "none" and counts.any():
                steps = np.pad(np.repeat(0.95 * counts / counts.max(), 2), 1)
                outlines.append(
                    (np.column_stack([steps, np.repeat(edges, 2)]), NOISE_COLOURS[noise])
                )
        self._histogram.show(outlines)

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
