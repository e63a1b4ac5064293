"""A view on the page, fed by a stream."""

from collections.abc import Hashable
from typing import Any

import holoviews as hv
import panel as pn

_FILLING = {"responsive": True, "width": None, "height": None, "toolbar": None}


class Chart:
    """Each new view goes down a pipe, so that the browser keeps its plot and gets only data."""

    def __init__(self, name: str, *hooks: Any, **options: Any) -> None:
        self._name, self._hooks, self._options = name, hooks, options
        self._pipe: Any = None
        self._kind: Hashable = None
        self.panel = pn.pane.HoloViews(
            backend="bokeh", sizing_mode="stretch_both", margin=0, linked_axes=False
        )

    def _name_plot(self, plot: Any, _view: Any) -> None:
        plot.state.name = self._name

    def show(self, view: Any, kind: Hashable = (), **options: Any) -> None:
        """HoloViews cannot add layers or change an axis's kind, so a new `kind` builds it anew."""
        own = view.opts.get("plot", "bokeh").kwargs.get("hooks", [])
        options |= {"hooks": [*own, self._name_plot, *self._hooks], "shared_axes": False}
        tools: dict[str, Any] = {"default_tools": [], "active_tools": []}
        view = view.opts(backend="bokeh", **_FILLING | tools | self._options | options)
        layers = (
            tuple((key, bool(len(layer))) for key, layer in view.items())
            if isinstance(view, hv.Overlay)
            else bool(len(view))
        )
        if (kind, layers) == self._kind:
            self._pipe.send(view)
        else:
            self._kind, self._pipe = (kind, layers), hv.streams.Pipe(view)
            self.panel.object = hv.DynamicMap(lambda data: data, streams=[self._pipe], cache_size=1)

    def clear(self) -> None:
        """Show nothing, and hold nothing."""
        self._kind = self._pipe = self.panel.object = None
