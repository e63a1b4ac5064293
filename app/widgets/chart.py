"""A HoloViews chart on the page, which gets new data without being built again."""

import functools
import weakref
from collections.abc import Hashable, Iterable
from typing import Any

import holoviews as hv
import panel as pn

from sns_core.views.charts.styling import DRAWING, Sketch

from .panel_internals import DrawingColumn

_FONT_SIZES = {"title": "9pt", "labels": "9pt", "ticks": "8pt", "legend": "9pt"}
_PLAIN = {"responsive": True, "fontsize": _FONT_SIZES, "toolbar": None}
_NO_TOOLS: dict[str, Any] = {"default_tools": [], "active_tools": []}
_FILLING: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}

# One layer of a sketch: its areas as (points, colour), or its lines as (points, colour, width).
# The points are an array (point, 2).
Layer = list[Any]


def _layers_of(sketch: Sketch) -> list[Layer]:
    """The layers that a sketch has, in the order of their glyphs, without shapes that are empty."""
    layers: list[Any] = [layer for layer in (sketch.areas, sketch.lines) if layer is not None]
    return [[shape for shape in layer if len(shape[0])] for layer in layers]


def _shared_styles(layer: Layer) -> list[Any]:
    """The colour, and for lines the width, if all shapes of a layer share it; otherwise None.

    HoloViews sets a shared style on the glyph and gives it no column, so new data cannot change it.
    """
    styles = zip(*(style for _points, *style in layer), strict=True)
    return [values[0] if len(set(values)) == 1 else None for values in styles]


def _columns(layer: Layer, names: Iterable[str]) -> dict[str, Any]:
    """A layer as the columns of these names, which HoloViews has given to its data source."""
    outlines, colours, *widths = zip(*layer, strict=True)
    are_lines = bool(widths)
    columns = {}
    for name in names:
        if name in ("xs", "ys"):
            axis = ("xs", "ys").index(name)
            # As lists, since each array would be a message of its own.
            coordinates = [points[:, axis].tolist() for points in outlines]
            # For Bokeh an area is a list of polygons, and a polygon a list of rings.
            columns[name] = coordinates if are_lines else [[[ring]] for ring in coordinates]
        elif "width" in name:
            columns[name] = list(widths[0])
        else:
            columns[name] = list(colours)
    return columns


def _structure(view: Any) -> Hashable:
    """Which layers a view has, and which of them have data. A plot cannot change in these."""
    if isinstance(view, hv.Overlay):
        return tuple((key, len(layer) > 0) for key, layer in view.items())
    return len(view) > 0


def _when_drawn(reference: "weakref.ref[Chart]", plot: Any, view: Any) -> None:
    """The hook by which HoloViews tells a chart that it has drawn.

    HoloViews keeps a hook for as long as its view lives, and the chart keeps the view. So a hook
    that held the chart itself would keep the whole page for ever.
    """
    chart = reference()
    if chart is not None:
        chart._take_plot(plot, view)


class Chart:
    """Sends each new view down a pipe, so that the browser keeps its plot and gets only data.

    Parameters
    ----------
    name : str
        For the Bokeh figure, so that scripts in the browser can find it.
    *hooks
        HoloViews hooks, which are called after each drawing.
    **options
        HoloViews options for every view.
    """

    def __init__(self, name: str, *hooks: Any, **options: Any) -> None:
        self._name = name
        self._hooks = hooks
        self._options = options
        self._pipe: Any = None
        self._kind: Hashable = None  # of the view on show, with its structure
        self._figure: Any = None  # Bokeh's, once HoloViews has drawn
        self._sketch_styles: Any = None  # with its options, if the view on show is a sketch's
        self._pane = pn.pane.HoloViews(backend="bokeh", linked_axes=False, **_FILLING)
        # A new plot replaces the pane's model, and Bokeh then lays out only this parent again.
        self.panel = DrawingColumn(self._pane, **_FILLING)

    def show(self, view: Any, kind: Hashable = (), **options: Any) -> None:
        """Show a view. The plot is built anew if `kind` differs from the last.

        HoloViews cannot add layers to a plot or change the type of an axis, so the caller tells
        such a change by `kind`.
        """
        self._sketch_styles = None
        views_hooks = view.opts.get("plot", "bokeh").kwargs.get("hooks", [])
        options["hooks"] = [*views_hooks, functools.partial(_when_drawn, weakref.ref(self))]
        options["shared_axes"] = False
        kind = (kind, _structure(view))
        with DRAWING:
            view = view.opts(backend="bokeh", **_PLAIN | _NO_TOOLS | self._options | options)
            if kind == self._kind:
                self._pipe.send(view)
                return
            self._kind = kind
            self._figure = None
            self._pipe = hv.streams.Pipe(view)
            self._pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)

    def sketch(self, sketch: Sketch, **options: Any) -> None:
        """Show a sketch. If it has the glyphs of the last one, its numbers go straight to Bokeh.

        That takes a twentieth of the time of HoloViews' own update, which looks at every option.
        """
        layers = _layers_of(sketch)
        styles = ([_shared_styles(layer) for layer in layers], options)
        if styles != self._sketch_styles or self._figure is None:
            self.show(sketch.view(), **options)
            self._sketch_styles = styles
            return
        figure = self._figure
        figure.title.text = sketch.title
        figure.x_range.update(start=sketch.xlim[0], end=sketch.xlim[1])
        figure.y_range.update(start=sketch.ylim[0], end=sketch.ylim[1])
        for renderer, layer in zip(figure.renderers, layers, strict=True):
            if layer:
                source = renderer.data_source
                source.data = _columns(layer, source.data.keys() | {"xs", "ys"})

    def clear(self) -> None:
        """Show nothing, and let go of the last view."""
        self._kind = None
        self._sketch_styles = None
        self._figure = None
        self._pipe = None
        self._pane.object = None

    def _take_plot(self, plot: Any, view: Any) -> None:
        self._figure = plot.state
        self._figure.name = self._name
        for hook in self._hooks:
            hook(plot, view)
