"""One set of options for both of HoloViews' backends, and the quiet look of a chart."""

import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh  # importing a backend registers its options, but does not select it
import holoviews.plotting.mpl
import numpy as np
from matplotlib.ticker import NullLocator

from ....analysis.stats.overview import RunOverview
from ....arrays import Array
from ...colours import INK

Options = dict[str, Any]
Line = tuple[Array, str, float]  # points (point, 2) with NaN at gaps, a colour and a width
# Whatever draws holds this lock. HoloViews' streams and options, and Matplotlib's options and
# parser, are shared by all threads.
DRAWING = threading.RLock()
# Matplotlib's options for a legend outside the axes. Its padding is in units of the font's size.
LEGEND_BESIDE: Options = {"legend_opts": {"loc": "upper left", "bbox_to_anchor": (1, 1)}}
LEGEND_BELOW: Options = {
    "legend_opts": {
        "loc": "upper center",
        "bbox_to_anchor": (0.5, 0),
        "borderaxespad": 4.2,
        "frameon": False,
    }
}
_MATPLOTLIB_NAMES = {
    "line_width": "linewidth",
    "line_dash": "linestyle",
    "line_color": "edgecolor",
    "fill_color": "facecolor",
}


def styled(view: Any, bokeh: Options | None = None, mpl: Options | None = None, **both: Any) -> Any:
    """The view with options for Bokeh, for Matplotlib, and for both.

    The options for both are given under Bokeh's names.
    """
    translated = {_MATPLOTLIB_NAMES.get(name, name): value for name, value in both.items()}
    with DRAWING:
        view = view.opts(backend="bokeh", **both | (bokeh or {}))
        return view.opts(backend="matplotlib", **translated | (mpl or {}))


def literal(title: str) -> str:
    """A title with a user's words, whose braces HoloViews would take for fields to fill in."""
    return title.replace("{", "{{").replace("}", "}}")


def lines(parts: Iterable[Line], dims: list[Any], **options: Any) -> Any:
    """Many lines as one HoloViews element, since each element costs a set of Bokeh models."""
    x, y = (hv.Dimension(dim).name for dim in dims)
    rows = [
        {(x, y): points, "colour": colour, "width": width}
        for points, colour, width in parts
        if len(points)
    ]
    if rows:  # HoloViews fails to look up a column of an empty element
        options = {"color": "colour", "line_width": "width"} | options
    element = hv.Contours(rows, dims, ["colour", "width"])
    return styled(element, show_legend=False, framewise=True, **options)


def areas(parts: Iterable[tuple[Array, str]], dims: list[Any], **options: Any) -> Any:
    """Many filled outlines as one element. Each has its points (point, 2) and its colour."""
    x, y = (hv.Dimension(dim).name for dim in dims)
    rows = [{(x, y): points, "colour": colour} for points, colour in parts if len(points)]
    if rows:  # HoloViews fails to look up a column of an empty element
        options = {"color": "colour"} | options
    element = hv.Polygons(rows, dims, ["colour"])
    mpl = {}
    if len({row["colour"] for row in rows}) == 1:  # Matplotlib would take its cycle's next colour
        mpl["facecolor"] = rows[0]["colour"]
    return styled(element, mpl=mpl, line_width=0, show_legend=False, framewise=True, **options)


def error_bars(x: Array, low: Array, high: Array) -> Array:
    """An upright bar from `low` to `high` at each x, as points (point, 2) with NaN between bars."""
    heights = np.column_stack([low, high, np.full(len(x), np.nan)]).ravel()
    return np.column_stack([np.repeat(x, 3), heights])


def on_canvas(plot: Any, _element: Any) -> None:
    """A hook that has Bokeh draw on a canvas.

    HoloViews asks for WebGL, which is slow or blank without a graphics card.
    """
    plot.state.output_backend = "canvas"


def _quiet_bokeh(plot: Any, _element: Any) -> None:
    """A hook that gives a Bokeh chart a pale grid and pale axes, and no outline."""
    figure = plot.state
    if figure.outline_line_color is not None:  # else an earlier frame has done it
        figure.outline_line_color = None
        figure.grid.grid_line_color = "#ececec" if plot.show_grid else None
        for axis in figure.axis:
            axis.update(axis_label_text_font_style="normal", axis_label_standoff=2)
            axis.update(axis_line_color="#b5bcc4", major_tick_line_color="#b5bcc4")
            axis.minor_tick_line_color = None


def _quiet_matplotlib(plot: Any, _element: Any) -> None:
    """A hook that gives a Matplotlib chart a pale grid, and only its left and lower edges."""
    axes = plot.handles["axis"]
    axes.spines[["top", "right"]].set_visible(False)
    if plot.show_grid:
        axes.grid(color="#e8e8e8", linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)
        axis.set_minor_locator(NullLocator())
    # Under `*` this hook runs before the scales are set, which brings the minor ticks back.
    axes.tick_params(which="minor", length=0, labelbottom=False, labelleft=False)


def chart(view: Any, bokeh: Options | None = None, mpl: Options | None = None, **both: Any) -> Any:
    """The view styled as a chart: with a pale grid, and axes that follow its data."""
    bokeh = {"hooks": [on_canvas, _quiet_bokeh], **(bokeh or {})}
    mpl = {"hooks": [_quiet_matplotlib], **(mpl or {})}
    both = {"show_grid": True, "framewise": True, "title": ""} | both
    return styled(view, bokeh, mpl, **both)


class Label(NamedTuple):
    """A few characters in a chart. The point is at the `align`ed side of the text's middle line."""

    x: float
    y: float
    text: str
    align: str = "center"  # or "left", or "right"


def _align_texts(plot: Any, element: Any) -> None:
    """Align each of Matplotlib's labels. Older HoloViews takes only one alignment for all."""
    for text, align in zip(plot.handles["artist"], element["align"], strict=True):
        text.set_horizontalalignment(align)


def labels(parts: Iterable[Label], dims: list[Any], size: int = 9) -> Any:
    """Small texts as one element. Their `size` is in pixels."""
    element = hv.Labels(list(parts), dims, ["text", "align"])
    bokeh = {"text_font_size": f"{size}px", "text_color": INK}
    mpl: Options = {"size": size - 2, "color": INK}
    if len(element):  # HoloViews fails to look up a column of an empty element
        bokeh["text_align"] = "align"
        mpl["hooks"] = [_align_texts]
    return styled(element, bokeh, mpl, framewise=True)


class Sketch(NamedTuple):
    """A chart as plain arrays, which are far quicker to make and compare than its `view`."""

    dims: list[Any]
    title: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    areas: list[tuple[Array, str]] | None = None  # outlines (point, 2), each with its colour
    lines: list[Line] | None = None
    dash: str = "solid"
    labels: list[Label] | None = None

    def view(self) -> Any:
        """The sketch as a HoloViews chart, with the lines over the areas, and the labels on top."""
        layers = []
        if self.areas is not None:
            layers.append(areas(self.areas, self.dims))
        if self.lines is not None:
            layers.append(lines(self.lines, self.dims, line_dash=self.dash))
        if self.labels is not None:
            layers.append(labels(self.labels, self.dims))
        view = hv.Overlay(layers) if len(layers) > 1 else layers[0]
        return chart(view, title=literal(self.title), xlim=self.xlim, ylim=self.ylim)


def log_axis(values: Iterable[float]) -> Options:
    """The options of a logarithmic y axis for these values.

    It spans at least a decade, so that what is nearly flat looks flat.
    """
    positive = [value for value in values if 0 < value < np.inf] or [0.01, 1.0]
    low = max(min(positive), 1e-12 * max(positive)) / 1.3
    high = 1.3 * max(positive)
    decades = np.log10(high / low)
    widening = max(10 * low / high, 1) ** 0.5
    low, high = float(low / widening), float(high * widening)
    return {"logy": True, "ylim": (low, high), "yticks": _log_ticks(low, high, decades)}


def _log_ticks(low: float, high: float, decades: float) -> list[tuple[float, str]]:
    """Labelled round values around `low` to `high`: the more `decades` data span, the sparser.

    They go on beyond both ends, for an axis that grows to hold a second chart.
    """
    if decades < 2:
        digits = [1, 2, 5]
    elif decades < 3.5:
        digits = [1, 3]
    else:
        digits = [1]
    stride = 1 + int(decades // 8)
    beyond = 3 * stride
    powers = range(int(np.log10(low)) - 1 - beyond, int(np.log10(high)) + 1 + beyond, stride)
    round_values = [float(f"{digit}e{power}") for power in powers for digit in digits]
    ticks = [value for value in round_values if 0 < value < np.inf]
    return [(tick, f"{tick:g}" if 1e-3 <= tick < 1e5 else f"{tick:.0e}") for tick in ticks]


def run_label(run: RunOverview) -> str:
    """A run's label, with the number of failed paths if there are any."""
    label = run.label
    if run.failed:
        label += f" ({run.failed} of {len(run.done)} failed)"
    return label
