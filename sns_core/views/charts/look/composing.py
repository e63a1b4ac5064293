"""What makes a chart keep its look when a user composes it with `+` and `*`, or pickles it."""

from typing import Any

import holoviews as hv

from ...holoviews_internals import options_of, pickled_with_options, unlink_axes
from .styling import styled


def _keep_frame_size(plot: Any, _element: Any) -> None:
    """A hook that keeps Bokeh from squeezing a chart by the room of its neighbours' legends."""
    plot.state.frame_align = {"left": True, "top": True, "right": False, "bottom": False}


def _frame_layer(chart: Any, x: Any, y: Any) -> Any:
    """An empty layer that repeats the options of an overlay with the dimensions x and y.

    `*` drops an overlay's options, and the new overlay then inherits those of its layers. The
    limits become ranges of the dimensions, so that two overlaid charts get axes that hold both.
    """
    bokeh, mpl = options_of(chart, "bokeh"), options_of(chart, "matplotlib")
    x = x.clone(range=bokeh.get("xlim", (None, None)))
    y = y.clone(range=bokeh.get("ylim", (None, None)))
    for options in (bokeh, mpl):
        options.pop("xlim", None)
        options.pop("ylim", None)
    # Of the elements, only points take the options of a legend in both backends.
    return styled(hv.Points([], [x, y]), bokeh, mpl)


def composable(chart: Any, width: int, height: int) -> Any:
    """The chart as a user gets it: with a size, and with axes that are its own in any composition.

    `width` and `height` are in pixels, and Matplotlib takes their ratio. HoloViews cannot take a
    size back, so the dashboard's charts, which stretch, do not pass through here.
    """
    is_overlay = isinstance(chart, hv.Overlay)
    layers = list(chart) if is_overlay else [chart]
    x, y = layers[0].dimensions()[:2]
    bokeh, mpl = options_of(chart, "bokeh"), options_of(chart, "matplotlib")
    labels = {"xlabel": x.label, "ylabel": y.label}  # else the lowest layer names the axes
    hooks = [*bokeh["hooks"], unlink_axes, _keep_frame_size]
    bokeh = labels | bokeh | {"width": width, "height": height, "hooks": hooks}
    mpl = labels | mpl | {"aspect": width / height, "fig_inches": width / 100}
    chart = styled(chart, bokeh, mpl)
    if is_overlay:
        layers.append(_frame_layer(chart, x, y))
        chart = styled(hv.Overlay(layers), bokeh, mpl)
    for layer in layers:
        styled(layer, axiswise=True)
    return pickled_with_options(chart)


def in_columns(panels: list[Any], columns: int, title: str = "", **mpl: Any) -> Any:
    """Several panels as one layout under a title. `mpl` holds further options for Matplotlib."""
    layout = hv.Layout(panels).cols(columns)
    return pickled_with_options(styled(layout, mpl={"sublabel_format": "", **mpl}, title=title))
