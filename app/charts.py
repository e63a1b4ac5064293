"""Bokeh figures and glyphs. Few of them, with many curves each: every model slows the page."""

from typing import Any, NamedTuple

import numpy as np
from bokeh import models as bk
from bokeh.plotting import figure

from sns_core.arrays import Array

AXIS_ROOM = 40
_LOG_TICKS = """
const [low, high] = [Math.log10(cb_data.start), Math.log10(cb_data.end)]
const digits = high - low > 2.5 ? [1] : [1, 2, 5], ticks = []
for (let power = Math.floor(low); power <= high && ticks.length < 60; power++)
    ticks.push(...digits.map((digit) => Number(`${digit}e${power}`)))
return ticks
"""


def chart(**options: Any) -> Any:
    """A quiet Bokeh figure that fills its place."""
    plot = figure(
        **{"tools": "", "toolbar_location": None, "sizing_mode": "stretch_both"} | options
    )
    plot.outline_line_color = None
    plot.grid.grid_line_color = "#ececec"
    for axis in plot.axis:
        axis.update(
            axis_label_text_font_style="normal",
            axis_label_text_font_size="12px",
            axis_label_standoff=2,
            axis_line_color="#b5bcc4",
            major_tick_line_color="#b5bcc4",
            minor_tick_line_color=None,
        )
    if options.get("y_axis_type") == "log":
        _round_log_ticks(plot.yaxis[0])
    return plot


def legend_above(plot: Any) -> None:
    """Move a figure's legend out of the way."""
    legend = plot.legend[0]
    legend.update(orientation="horizontal", border_line_color=None, location="center", spacing=24)
    plot.add_layout(legend, "above")


def _round_log_ticks(axis: Any) -> None:
    """Ticks at 1, 2 and 5 times the powers of ten; Bokeh's own crowd together on a short range."""
    axis.ticker = bk.CustomJSTicker(major_code=_LOG_TICKS)
    axis.formatter = bk.CustomJSTickFormatter(
        code="return tick < 1e-3 ? tick.toExponential(0) : `${tick}`"
    )


def bare_plot(**options: Any) -> Any:
    """A plot that is all frame: no axes, grid, border or toolbar."""
    return bk.Plot(
        min_border=0, toolbar_location=None, title=None, outline_line_color=None, **options
    )


def source(name: str, **columns: Any) -> Any:
    """A data source that the browser never sends back."""
    return bk.ColumnDataSource(columns, name=name, syncable=False)


def packed(values: Array) -> Any:
    """An array travels in websocket frames of its own, so a short one is cheaper as text."""
    if len(values) > 300:
        return np.ascontiguousarray(values, np.float32)
    return [float(f"{value:.6g}") for value in values.tolist()]


def _coordinates(curves: list[Array]) -> dict[str, Any]:
    return {
        name: [packed(points[:, axis]) for points in curves]
        for axis, name in enumerate(("xs", "ys"))
    }


class Line(NamedTuple):
    points: Array  # (point, 2), with NaN at gaps
    colour: str
    width: float
    dashed: bool = False


class Lines:
    """Any number of lines, as one glyph."""

    def __init__(self, plot: Any, name: str) -> None:
        self._source = source(name, xs=[], ys=[], colour=[], width=[], dash=[])
        glyph = bk.MultiLine(line_color="colour", line_width="width", line_dash={"field": "dash"})
        plot.add_glyph(self._source, glyph)

    def show(self, lines: list[Line]) -> None:
        """Replace the lines."""
        lines = [line for line in lines if len(line.points)]
        self._source.data = _coordinates([line.points for line in lines]) | {
            "colour": [line.colour for line in lines],
            "width": [line.width for line in lines],
            "dash": ["dashed" if line.dashed else "solid" for line in lines],
        }


class Areas:
    """Any number of filled outlines, as one glyph."""

    def __init__(self, plot: Any, name: str, **style: Any) -> None:
        self._source = source(name, xs=[], ys=[], colour=[])
        plot.add_glyph(self._source, bk.Patches(fill_color="colour", line_color="colour", **style))

    def show(self, areas: list[tuple[Array, str]]) -> None:
        """Replace the outlines (point, 2) and their colours."""
        areas = [area for area in areas if len(area[0])]
        colours = [colour for _, colour in areas]
        self._source.data = _coordinates([points for points, _ in areas]) | {"colour": colours}
