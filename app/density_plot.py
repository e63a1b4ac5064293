"""The density of (u, v) at the probe, with the density of each component along its edge."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from bokeh import models as bk

from sns_core.analysis.error_curves import DensityCurves, density_curves
from sns_core.analysis.moments import Moments
from sns_core.analysis.summary import Summary
from sns_core.arrays import Array
from sns_core.views.colours import NOISE_COLOURS, NOISE_LABELS

from . import charts
from .state.link import View

EDGE = 0.2  # the share of each axis, at its lower end, that the 1D densities take
REACH = 2.3  # deviations from the mean to the outer ring, roughly


def _ends(run: Summary, probe: tuple[float, float]) -> Iterator[Array]:
    """The corners of a box that holds the rings at all but the most extreme times."""
    cloud = Moments().add(run.at_point(probe))
    if (seen := cloud.paths[:, 0] > 0).any():
        for reach, percentile in ((-REACH, 4), (REACH, 96)):
            yield np.percentile((cloud.mean + reach * cloud.deviation)[seen], percentile, axis=0)


class DensityPlot:
    def __init__(self) -> None:
        self._ranges = bk.Range1d(-1, 1), bk.Range1d(-1, 1)
        self.layout = plot = charts.chart(
            x_range=self._ranges[0],
            y_range=self._ranges[1],
            x_axis_label="u",
            y_axis_label="v",
            min_border_left=56,
            min_border_bottom=charts.AXIS_ROOM,
        )
        for axis in plot.axis:
            axis.ticker.desired_num_ticks = 5
        self._edges = charts.Areas(plot, "density_edges", fill_alpha=0.18)
        self._rings = charts.Lines(plot, "density_rings")
        self._dots = charts.source("density_dots", x=[], y=[], colour=[], noise=[])
        dots = plot.add_glyph(
            self._dots, bk.Scatter(size=9, fill_color="colour", line_color="white")
        )
        plot.add_tools(bk.HoverTool(renderers=[dots], tooltips="@noise: (@x{0.000}, @y{0.000})"))
        self._drawn: Any = None
        self._framed: Any = None

    def _frame(self, runs: list[Summary], probe: tuple[float, float]) -> None:
        """Axes that serve all times, so that they hold still while the film plays."""
        ends = np.vstack([np.empty((0, 2)), *(end for run in runs for end in _ends(run, probe))])
        for axis, values in zip(self._ranges, ends.T, strict=True):
            low, high = (values.min(), values.max()) if len(values) else (-1, 1)
            margin = max(0.04 * (high - low), 0.01 * max(abs(low), abs(high)), 1e-6)
            low, high = float(low - margin), float(high + margin)
            axis.update(start=low - EDGE * (high - low), end=high)

    def _along_edges(self, curves: dict[str, DensityCurves]) -> None:
        """Each component's density stands on its own axis, the tallest filling the margin."""
        areas = []
        for along, across in enumerate(reversed(self._ranges)):
            own = {noise: curve for noise, c in curves.items() if len(curve := (c.u, c.v)[along])}
            tallest = max((curve[:, 1].max() for curve in own.values()), default=1)
            for noise, curve in own.items():
                closed = np.vstack([curve[:1] * [1, 0], curve, curve[-1:] * [1, 0]])
                closed[:, 1] *= EDGE * (across.end - across.start) / tallest
                closed[:, 1] += across.start
                areas.append((closed[:, ::-1] if along else closed, NOISE_COLOURS[noise]))
        self._edges.show(areas)

    def draw(
        self, view: View, runs: dict[str, Summary], pins: dict[str, Summary], snapshot: int
    ) -> None:
        """Show the densities at this snapshot."""
        if self._drawn == (drawn := (runs, pins, view.probe, view.window, snapshot)):
            return
        self._drawn = drawn
        if self._framed != (framed := ([*runs.values(), *pins.values()], view.probe)):
            self._framed = framed
            self._frame(*framed)

        def of(run: Summary, at: int) -> DensityCurves:
            return density_curves(run.probe(view.probe, at, view.window * (run.noise != "none")))

        curves = {noise: of(run, snapshot) for noise, run in reversed(runs.items())}
        rings = [
            charts.Line(points, NOISE_COLOURS[noise], 2.4 if probability == 0.5 else 1)
            for noise, own in curves.items()
            for probability, points in own.level_sets.items()
        ]
        for noise in pins.keys() & runs.keys():
            if (time := runs[noise].snapshots[snapshot]) <= pins[noise].time[-1]:
                pinned = of(pins[noise], pins[noise].nearest(time)).level_sets.values()
                rings += [charts.Line(p, NOISE_COLOURS[noise], 1.4, dashed=True) for p in pinned]
        self._rings.show(rings)
        self._along_edges(curves)
        dots = [(*dot, noise) for noise, own in curves.items() for dot in own.dots.tolist()]
        self._dots.data = {
            "x": [dot[0] for dot in dots],
            "y": [dot[1] for dot in dots],
            "colour": [NOISE_COLOURS[dot[2]] for dot in dots],
            "noise": [NOISE_LABELS[dot[2]] for dot in dots],
        }
