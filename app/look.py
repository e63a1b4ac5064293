"""The small pieces from which the pages are made."""

import html
from typing import Any

import panel as pn
from bokeh.models import CustomJSTicker, CustomJSTickFormatter
from bokeh.plotting import figure

from sns_core.plots.colours import INK

ACCENT, MUTED = "#23395b", "#5a6572"
FONT = "Roboto, Helvetica, Arial, sans-serif"
THEME = {"palette": {"primary": {"main": ACCENT}}, "typography": {"fontSize": 13}}
TEXT = {"font-family": FONT, "font-size": "13px", "color": INK, "line-height": "1.35"}
_BOXES = {
    "note": ("#eef3fa", ACCENT),
    "warning": ("#fff6e0", "#c98500"),
    "error": ("#fdecec", "#c0392b"),
}

_LOG_TICKS = """
const [low, high] = [Math.log10(cb_data.start), Math.log10(cb_data.end)]
const digits = high - low > 2.5 ? [1] : [1, 2, 5], ticks = []
for (let power = Math.floor(low); power <= high && ticks.length < 60; power++)
    ticks.push(...digits.map((digit) => Number(`${digit}e${power}`)))
return ticks
"""


def text(markup: str = "", **options: Any) -> Any:
    """A pane of our own HTML. Whatever else goes into it passes through `escape` first."""
    defaults = {"margin": 0, "sizing_mode": "stretch_width", "disable_math": True}
    return pn.pane.HTML(markup, **defaults | options | {"styles": TEXT | options.get("styles", {})})


def escape(plain: str) -> str:
    """Text as text."""
    return html.escape(plain)


def box(kind: str, plain: str) -> str:
    """A note, a warning or an error."""
    background, edge = _BOXES[kind]
    style = f"background:{background};border-left:3px solid {edge};padding:5px 10px;margin:4px 0"
    role = "note" if kind == "note" else "alert"
    return f'<div role="{role}" style="{style};overflow-wrap:anywhere">{escape(plain)}</div>'


def heading(title: str, remark: str = "") -> str:
    """A plot's title, and how to read it."""
    return (
        f'<b>{escape(title)}</b> <span style="color:{MUTED};font-size:12px">{escape(remark)}</span>'
    )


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
    axis.ticker = CustomJSTicker(major_code=_LOG_TICKS)
    axis.formatter = CustomJSTickFormatter(
        code="return tick < 1e-3 ? tick.toExponential(0) : `${tick}`"
    )


def columns(points: Any) -> dict[str, Any]:
    """An array (point, 2) as the data of a Bokeh source."""
    return {"x": points[:, 0].astype("f4"), "y": points[:, 1].astype("f4")}
