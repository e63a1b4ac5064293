"""All that the package uses of HoloViews beyond its documented interface.

tests/views/test_holoviews_internals.py fails when a version of HoloViews changes any of it.
"""

from typing import Any

import holoviews as hv


def extension_is_loaded() -> bool:
    """Whether `hv.extension` has been called in this kernel, by the user or by a view."""
    return bool(hv.extension._loaded)


def draw_on_axes(panel: Any, axes: Any) -> None:
    """Draw an element or an overlay on Matplotlib axes that exist already.

    `hv.render` always makes a figure of its own, through pyplot.
    """
    renderer = hv.Store.renderers["matplotlib"]
    whole_figure = axes.figure.figure  # `axes.figure` may be a subfigure
    plot = renderer.plotting_class(panel)(panel, fig=whole_figure, axis=axes, renderer=renderer)
    plot.initialize_plot()
