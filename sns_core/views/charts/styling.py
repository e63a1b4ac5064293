"""One set of options for both of HoloViews' backends, and the quiet look of a chart."""

import threading
from collections.abc import Iterable
from typing import Any, NamedTuple

import holoviews as hv
import holoviews.plotting.bokeh  # these two register their options, and choose nothing
import holoviews.plotting.mpl
import numpy as np
from matplotlib.ticker import NullLocator

from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...noise import NOISES

Options = dict[str, Any]
Line = tuple[Array, str, float]  # points (point, 2) with NaN at gaps, a colour and a width
# HoloViews' streams and options, and Matplotlib's options and parser, are shared by all threads.
DRAWING = threading.RLock()
_MATPLOTLIBS_WORDS = {
    "line_width": "linewidth",
    "line_dash": "linestyle",
    "line_color": "edgecolor",
    "fill_color": "facecolor",
}


def styled(view: Any, bokeh: Options | None = None, mpl: Options | None = None, **both: Any) -> Any:
    """The view with these options. Those for both are in Bokeh's words."""
    translated = {_MATPLOTLIBS_WORDS.get(name, name): value for name, value in both.items()}
    with DRAWING:
        view = view.opts(backend="bokeh", **both | (bokeh or {}))
        return view.opts(backend="matplotlib", **translated | (mpl or {}))


def lines(parts: Iterable[Line], dims: list[Any], **options: Any) -> Any:
    """Many lines as one element."""
    x, y = (hv.Dimension(dim).name for dim in dims)
    rows = [{(x, y): p, "colour": colour, "width": w} for p, colour, w in parts if len(p)]
    element = hv.Contours(rows, dims, ["colour", "width"])
    looks: Options = (
        {"color": "colour", "line_width": "width"} if rows else {}
    )  # else HoloViews fails
    return styled(element, show_legend=False, framewise=True, **looks | options)


def areas(parts: Iterable[tuple[Array, str]], dims: list[Any], **options: Any) -> Any:
    """Many filled outlines as one element, each with its points and colour."""
    x, y = (hv.Dimension(dim).name for dim in dims)
    rows = [{(x, y): points, "colour": colour} for points, colour in parts if len(points)]
    element = hv.Polygons(rows, dims, ["colour"])
    looks: Options = {"color": "colour"} if rows else {}
    return styled(element, line_width=0, show_legend=False, framewise=True, **looks | options)


def on_canvas(plot: Any, _element: Any) -> None:
    """HoloViews asks for WebGL, which is slow or blank without a graphics card."""
    plot.state.output_backend = "canvas"


def _quiet_bokeh(plot: Any, _element: Any) -> None:
    figure = plot.state
    if figure.outline_line_color is not None:  # not again for each frame
        figure.outline_line_color, figure.grid.grid_line_color = None, "#ececec"
        for axis in figure.axis:
            axis.update(axis_label_text_font_style="normal", axis_label_standoff=2)
            axis.update(axis_line_color="#b5bcc4", major_tick_line_color="#b5bcc4")
            axis.minor_tick_line_color = None


def _quiet_matplotlib(plot: Any, _element: Any) -> None:
    axes = plot.handles["axis"]
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#e8e8e8", linewidth=0.6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_zorder(-1)
        axis.set_minor_locator(NullLocator())


def chart(view: Any, bokeh: Options | None = None, mpl: Options | None = None, **both: Any) -> Any:
    """With light axes that follow its data."""
    bokeh = {"hooks": [on_canvas, _quiet_bokeh], **(bokeh or {})}
    mpl = {"hooks": [_quiet_matplotlib], **(mpl or {})}
    return styled(view, bokeh, mpl, **{"show_grid": True, "framewise": True, "title": ""} | both)


class Sketch(NamedTuple):
    """A chart as plain arrays, which are far quicker to make and compare than its `view`."""

    dims: list[Any]
    title: str
    xlim: tuple[float, float]
    ylim: tuple[float, float]
    areas: list[tuple[Array, str]] | None = None
    lines: list[Line] | None = None
    dash: str = "solid"

    def view(self) -> Any:
        """The areas, and over them the lines."""
        layers = [] if self.areas is None else [areas(self.areas, self.dims)]
        layers += [] if self.lines is None else [lines(self.lines, self.dims, line_dash=self.dash)]
        view = hv.Overlay(layers) if len(layers) > 1 else layers[0]
        return chart(view, title=self.title, xlim=self.xlim, ylim=self.ylim)


def sized(view: Any, width: int, height: int) -> Any:
    """A chart with this many pixels. HoloViews cannot take a size back, so the page's get none."""
    return styled(view, {"width": width, "height": height}, {"aspect": width / height})


def log_axis(values: Iterable[float]) -> Options:
    """A y axis for these values, of at least a decade, so that what is nearly flat looks flat."""
    good = [value for value in values if 0 < value < np.inf] or [0.01, 1.0]
    low, high = max(min(good), 1e-12 * max(good)) / 1.3, 1.3 * max(good)
    widening = max(10 * low / high, 1) ** 0.5
    low, high, decades = float(low / widening), float(high * widening), np.log10(high / low)
    digits = (1, 2, 5) if decades < 2 else (1, 3) if decades < 3.5 else (1,)
    powers = range(int(np.log10(low)) - 1, int(np.log10(high)) + 1, 1 + int(decades // 8))
    ticks = [tick for p in powers for d in digits if low <= (tick := float(f"{d}e{p}")) <= high]
    labels = [f"{tick:g}" if 1e-3 <= tick < 1e5 else f"{tick:.0e}" for tick in ticks]
    return {"logy": True, "ylim": (low, high), "yticks": list(zip(ticks, labels, strict=True))}


def run_label(run: RunOverview) -> str:
    """The noise's name, and any paths that failed."""
    return NOISES[run.noise].label + f" ({run.failed} of {len(run.done)} failed)" * bool(run.failed)
