"""A view on the page, fed by a stream."""

import functools
import weakref
from collections.abc import Hashable
from typing import Any

import holoviews as hv
import panel as pn

from sns_core.views.charts.styling import DRAWING, Sketch

_TYPE = {"title": "9pt", "labels": "9pt", "ticks": "8pt", "legend": "9pt"}
_PLAIN = {"responsive": True, "fontsize": _TYPE, "toolbar": None}
_NO_TOOLS: dict[str, Any] = {"default_tools": [], "active_tools": []}


def _columns(parts: list[Any], old: dict[str, Any]) -> dict[str, Any]:
    """Those that HoloViews makes of `styling.lines`, or of `areas`, which have no width."""
    points, colours, *widths = zip(*parts, strict=True)
    found = {}
    for k, name in enumerate(("xs", "ys")):
        values = [p[:, k].tolist() for p in points]  # each array would be a message of its own
        found[name] = values if widths else [[[outline]] for outline in values]
    looks = {name: list(widths[0] if "width" in name else colours) for name in old.keys() - found}
    return found | looks


def _alike(parts: list[Any]) -> list[Any]:
    """A colour or width that all parts share is set on the glyph, and has no column."""
    return [
        set(some) if len(set(some)) == 1 else None for some in list(zip(*parts, strict=True))[1:]
    ]


def _when_drawn(chart: "weakref.ref[Chart]", plot: Any, view: Any) -> None:
    """HoloViews keeps a hook for as long as its view lives, and the chart keeps the view.

    So a hook that held the chart would keep the whole page for ever.
    """
    if own := chart():
        own._figure, plot.state.name = plot.state, own._name
        for hook in own._hooks:
            hook(plot, view)


class _DrawnAlone(pn.Column):
    """Panel draws a view when this joins a page, on that visitor's thread."""

    def _get_model(self, *arguments: Any, **keywords: Any) -> Any:
        with DRAWING:
            return super()._get_model(*arguments, **keywords)


class Chart:
    """Each new view goes down a pipe, so that the browser keeps its plot and gets only data."""

    def __init__(self, name: str, *hooks: Any, **options: Any) -> None:
        self._name, self._hooks, self._options = name, hooks, options
        self._pipe: Any = None
        self._kind: Hashable = None
        self._figure: Any = None
        self._frame: Any = None  # of the sketch on show: all but its data, title and axes
        filling: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}
        self._pane = pn.pane.HoloViews(backend="bokeh", linked_axes=False, **filling)
        # A new plot replaces the pane's model, and its parent is then drawn again.
        self.panel = _DrawnAlone(self._pane, **filling)

    def show(self, view: Any, kind: Hashable = (), **options: Any) -> None:
        """HoloViews cannot add layers or change an axis's kind, so a new `kind` builds it anew."""
        self._frame = None
        own = view.opts.get("plot", "bokeh").kwargs.get("hooks", [])
        hooks = [*own, functools.partial(_when_drawn, weakref.ref(self))]
        options |= {"hooks": hooks, "shared_axes": False}
        layers = (
            tuple((key, bool(len(layer))) for key, layer in view.items())
            if isinstance(view, hv.Overlay)
            else bool(len(view))
        )
        with DRAWING:
            view = view.opts(backend="bokeh", **_PLAIN | _NO_TOOLS | self._options | options)
            if (kind, layers) == self._kind:
                self._pipe.send(view)
                return
            self._kind, self._figure, self._pipe = (kind, layers), None, hv.streams.Pipe(view)
            self._pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)

    def sketch(self, sketch: Sketch, **options: Any) -> None:
        """Show its view. If it has the glyphs of the last one, its numbers go straight to those.

        That takes a twentieth of the time of HoloViews' own update, which looks at every option.
        """
        layers = [
            [part for part in parts if len(part[0])]
            for parts in (sketch.areas, sketch.lines)
            if parts is not None
        ]
        frame = list(map(_alike, layers)), options
        if frame != self._frame or self._figure is None:
            self.show(sketch.view(), **options)
            self._frame = frame
            return
        self._figure.title.text = sketch.title
        for axis, (start, end) in zip(
            (self._figure.x_range, self._figure.y_range), (sketch.xlim, sketch.ylim), strict=True
        ):
            axis.update(start=start, end=end)
        for renderer, parts in zip(self._figure.renderers, layers, strict=True):
            if parts:
                renderer.data_source.data = _columns(parts, renderer.data_source.data)

    def clear(self) -> None:
        """Show nothing, and hold nothing."""
        self._kind = self._frame = self._figure = self._pipe = self._pane.object = None
