"""A view on the page, fed by a stream."""

from collections.abc import Hashable
from typing import Any

import holoviews as hv
import panel as pn

_TYPE = {"title": "9pt", "labels": "9pt", "ticks": "8pt", "legend": "9pt"}
_PLAIN = {"responsive": True, "fontsize": _TYPE, "toolbar": None}
_NO_TOOLS: dict[str, Any] = {"default_tools": [], "active_tools": []}


class Chart:
    """Each new view goes down a pipe, so that the browser keeps its plot and gets only data."""

    def __init__(self, name: str, *hooks: Any, **options: Any) -> None:
        self._name, self._hooks, self._options = name, hooks, options
        self._pipe: Any = None
        self._kind: Hashable = None
        filling: dict[str, Any] = {"sizing_mode": "stretch_both", "margin": 0}
        self._pane = pn.pane.HoloViews(backend="bokeh", linked_axes=False, **filling)
        # A new plot replaces the pane's model, and its parent is then drawn again.
        self.panel = pn.Column(self._pane, **filling)

    def _name_plot(self, plot: Any, _view: Any) -> None:
        plot.state.name = self._name

    def show(self, view: Any, kind: Hashable = (), **options: Any) -> None:
        """HoloViews cannot add layers or change an axis's kind, so a new `kind` builds it anew."""
        own = view.opts.get("plot", "bokeh").kwargs.get("hooks", [])
        options |= {"hooks": [*own, self._name_plot, *self._hooks], "shared_axes": False}
        view = view.opts(backend="bokeh", **_PLAIN | _NO_TOOLS | self._options | options)
        layers = (
            tuple((key, bool(len(layer))) for key, layer in view.items())
            if isinstance(view, hv.Overlay)
            else bool(len(view))
        )
        if (kind, layers) == self._kind:
            self._pipe.send(view)
        else:
            self._kind, self._pipe = (kind, layers), hv.streams.Pipe(view)
            self._pane.object = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)

    def clear(self) -> None:
        """Show nothing, and hold nothing."""
        self._kind = self._pipe = self._pane.object = None
