"""A view, rendered by Matplotlib into a figure that needs no window."""

import io
from typing import Any

import holoviews as hv
import matplotlib as mpl
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from .charts.styling import DRAWING

_TYPE: Any = {"axes.titlesize": 10, "legend.fontsize": 9, "legend.frameon": False}


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=110, layout="constrained")
        FigureCanvasAgg(self)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def still(view: Any) -> Any:
    """The view as it is at its sliders' start."""
    return view.map(lambda part: part[tuple(dim.default for dim in part.kdims)], hv.DynamicMap)


def _panels(view: Any) -> list[Any]:
    return list(map(still, view if isinstance(view, hv.Layout) else [view]))


def _shape(view: Any) -> tuple[int, int]:
    return view.shape if isinstance(view, hv.Layout) else (1, 1)


def draw(view: Any, figure: Any) -> None:
    """Fill a figure, or a part of one, with a panel for each of the view's."""
    renderer = hv.Store.renderers["matplotlib"]
    with DRAWING, pyplot.ioff(), mpl.rc_context(_TYPE):  # both put back what they find
        for place, panel in enumerate(_panels(view), start=1):
            axes = figure.add_subplot(*_shape(view), place)
            plot = renderer.plotting_class(panel)(
                panel, fig=figure.figure, axis=axes, renderer=renderer
            )
            plot.initialize_plot()
            if not axes.images:  # a chart fills its place
                axes.set_aspect("auto")
    if isinstance(view, hv.Layout):
        figure.suptitle(view.opts.get("plot", "matplotlib").kwargs.get("title", ""), fontsize=10)


def render(view: Any, panel: tuple[float, float], margin: tuple[float, float] = (0, 0)) -> Picture:
    """A figure with so many inches for each panel, and so many more for all."""
    rows, columns = _shape(view)
    draw(view, figure := Picture(panel[0] * columns + margin[0], panel[1] * rows + margin[1]))
    return figure
