"""A view, rendered by Matplotlib into a figure that needs no window."""

import io
import os
from pathlib import Path
from typing import Any

import holoviews as hv
import matplotlib as mpl
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

from ..storage.files import writing_output
from .charts.styling import DRAWING
from .holoviews_internals import draw_on_axes

_TEXT_STYLE: Any = {"axes.titlesize": 10, "legend.fontsize": 9, "legend.frameon": False}
_ONE_FILE = ("eps", "jpeg", "jpg", "pdf", "png", "ps", "svg", "tif", "tiff", "webp")  # formats


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=110, layout="constrained")
        FigureCanvasAgg(self)

    def savefig(self, fname: Any, **options: Any) -> None:
        """As Matplotlib's, but an earlier image is replaced only once the new one is whole."""
        if isinstance(fname, str | os.PathLike):
            path = Path(os.path.realpath(fname))
            ending = options.get("format") or Path(fname).suffix[1:].lower()
            is_ordinary = path.is_file() or not path.exists()  # and not a device or a pipe
            is_one_file = ending in _ONE_FILE and mpl.rcParams["svg.image_inline"]
            if is_one_file and is_ordinary and os.access(path.parent, os.W_OK):
                image = io.BytesIO()  # on a full disk, the PDF writer raises another kind of error
                options["format"] = ending
                super().savefig(image, **options)
                with writing_output(path) as temporary:
                    temporary.write_bytes(image.getbuffer())
                return
        super().savefig(fname, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def still(view: Any) -> Any:
    """The view with each of its sliders fixed at the default value."""
    return view.map(lambda part: part[tuple(dim.default for dim in part.kdims)], hv.DynamicMap)


def _panels(view: Any) -> list[Any]:
    """The panels of a layout, or the single view, without sliders."""
    panels = view if isinstance(view, hv.Layout) else [view]
    return [still(panel) for panel in panels]


def _shape(view: Any) -> tuple[int, int]:
    """The numbers of rows and columns of the view's panels."""
    return view.shape if isinstance(view, hv.Layout) else (1, 1)


def draw(view: Any, figure: Any) -> None:
    """Draw each panel of the view on new axes of a Matplotlib figure or subfigure."""
    # HoloViews changes pyplot's interactive mode and Matplotlib's options. These put them back.
    with DRAWING, pyplot.ioff(), mpl.rc_context(_TEXT_STYLE):
        for place, panel in enumerate(_panels(view), start=1):
            axes = figure.add_subplot(*_shape(view), place)
            draw_on_axes(panel, axes)
            if not axes.images:  # a chart fills its place, while a flow stays square
                axes.set_aspect("auto")
    if isinstance(view, hv.Layout):
        title = view.opts.get("plot", "matplotlib").kwargs.get("title", "")
        figure.suptitle(title, fontsize=10)


def render(view: Any, panel: tuple[float, float], margin: tuple[float, float] = (0, 0)) -> Picture:
    """The view as a new figure.

    `panel` is the width and height of each panel in inches, and `margin` is added once to the
    width and height of the whole.
    """
    rows, columns = _shape(view)
    figure = Picture(panel[0] * columns + margin[0], panel[1] * rows + margin[1])
    draw(view, figure)
    return figure
