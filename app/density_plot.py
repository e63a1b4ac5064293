"""The density of (u, v) at the probe, with the density of each component along its edge."""

from typing import Any

import numpy as np
from bokeh.models import ColumnDataSource, GridBox, HoverTool, Range1d

from sns_core.analysis.summary import Summary
from sns_core.noise import NOISES
from sns_core.plots.colours import NOISE_COLOURS, NOISE_LABELS
from sns_core.plots.curves import DensityCurves, density_curves
from sns_core.plots.streamlines import joined

from . import look
from .state import View

_NOTHING = np.empty((0, 2))


def _closed(curve: Any) -> Any:
    """A density, brought down to zero at both ends."""
    return np.vstack([curve[:1] * [1, 0], curve, curve[-1:] * [1, 0]])


class DensityPlot:
    def __init__(self) -> None:
        self._ranges = Range1d(-1, 1), Range1d(-1, 1)
        u, v = self._ranges
        joint = look.chart(
            x_range=u,
            y_range=v,
            x_axis_label="u",
            y_axis_label="v",
            min_border_left=52,
            min_border_bottom=42,
            min_border_top=0,
            min_border_right=0,
        )
        edge = {"x_axis_type": None, "y_axis_type": None, "min_border": 0}
        top = look.chart(
            x_range=u, height=38, sizing_mode="stretch_width", min_border_left=52, **edge
        )
        side = look.chart(
            y_range=v, width=42, sizing_mode="stretch_height", min_border_bottom=42, **edge
        )
        top.y_range.start = side.x_range.start = 0
        for axis in joint.axis:
            axis.ticker.desired_num_ticks = 4
        self._sources: dict[tuple[str, Any], ColumnDataSource] = {}
        for noise in reversed(NOISES):  # the dot without noise goes on top
            of = {
                part: ColumnDataSource(
                    look.columns(_NOTHING), name=f"density_{part}_{noise}", syncable=False
                )
                for part in (0.5, 0.9, "dots", "u", "v", "pinned")
            }
            self._sources |= {(noise, part): source for part, source in of.items()}
            colour = NOISE_COLOURS[noise]
            joint.line(source=of[0.9], color=colour, line_width=1)
            joint.line(source=of[0.5], color=colour, line_width=2.4)
            joint.line(source=of["pinned"], color=colour, line_width=1.6, line_dash=[5, 3])
            dots = joint.scatter(source=of["dots"], color=colour, size=8, name=NOISE_LABELS[noise])
            joint.add_tools(
                HoverTool(renderers=[dots], tooltips="$name: u = @x{0.000}, v = @y{0.000}")
            )
            top.patch("x", "y", source=of["u"], color=colour, fill_alpha=0.15)
            side.patch("y", "x", source=of["v"], color=colour, fill_alpha=0.15)
        self.layout = GridBox(
            children=[(top, 0, 0), (joint, 1, 0), (side, 1, 1)],
            rows=["38px", "minmax(0, 1fr)"],
            cols=["minmax(0, 1fr)", "42px"],
            sizing_mode="stretch_both",
        )
        self._drawn: Any = None
        self._framed: Any = None

    def _frame(self, runs: dict[str, Summary], probe: tuple[float, float]) -> None:
        """Axes that serve all times, so that they hold still while the film plays."""
        clouds = [run.probe(probe, len(run.snapshots) - 1, np.inf) for run in runs.values()]
        ends = np.vstack(
            [_NOTHING, *(np.percentile(c, [0.5, 99.5], axis=0) for c in clouds if len(c))]
        )
        for axis, values in zip(self._ranges, ends.T, strict=True):
            low, high = (values.min(), values.max()) if len(values) else (-1, 1)
            margin = max(0.25 * (high - low), 0.01 * max(abs(low), abs(high)), 1e-6)
            axis.update(start=float(low - margin), end=float(high + margin))

    def draw(
        self, view: View, runs: dict[str, Summary], pins: dict[str, Summary], snapshot: int
    ) -> None:
        """Show the densities at this snapshot."""
        if self._drawn == (drawn := (runs, pins, view.probe, view.window, snapshot)):
            return
        self._drawn = drawn
        if self._framed != (runs, view.probe):
            self._framed = runs, view.probe
            self._frame(runs, view.probe)

        def curves(run: Summary | None, at: int) -> DensityCurves:
            window = view.window * (run is not None and run.noise != "none")
            return density_curves(_NOTHING if run is None else run.probe(view.probe, at, window))

        for noise in NOISES:
            run, pin = runs.get(noise), pins.get(noise)
            own = curves(run, snapshot)
            parts: dict[Any, Any] = {"dots": own.dots, "u": _closed(own.u), "v": _closed(own.v)}
            parts["pinned"] = _NOTHING
            if run and pin and run.snapshots[snapshot] <= pin.time[-1]:
                parts["pinned"] = joined(
                    curves(pin, pin.nearest(run.snapshots[snapshot])).level_sets.values()
                )
            for part, points in (parts | own.level_sets).items():
                source = self._sources[noise, part]
                if len(points) or len(source.data["x"]):
                    source.data = look.columns(points)
