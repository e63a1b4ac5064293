"""A view, rendered by Matplotlib into a figure that needs no window."""

import io
import os
import textwrap
from pathlib import Path
from typing import Any

import holoviews as hv
import matplotlib as mpl
from matplotlib import pyplot
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox, ScaledTranslation, blended_transform_factory

from ..settings.kinds import refusal
from ..storage.files import writing_output
from .charts.look.styling import DRAWING
from .holoviews_internals import draw_on_axes

DOTS_AN_INCH = 110
_TEXT_STYLE: Any = {"axes.titlesize": 10, "legend.fontsize": 9, "legend.frameon": False}
_ONE_FILE = ("eps", "jpeg", "jpg", "pdf", "png", "ps", "svg", "tif", "tiff", "webp")  # formats


class Picture(Figure):
    """A figure that shows itself in a notebook."""

    def __init__(self, width: float, height: float) -> None:
        super().__init__(figsize=(width, height), dpi=DOTS_AN_INCH, layout="constrained")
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


def _draw_panel(panel: Any, axes: Any) -> None:
    """Draw one panel without sliders on these axes."""
    # HoloViews changes pyplot's interactive mode and Matplotlib's options. These put them back.
    with DRAWING, pyplot.ioff(), mpl.rc_context(_TEXT_STYLE):
        draw_on_axes(panel, axes)
    if not axes.images:  # a chart fills its place, while a flow stays square
        axes.set_aspect("auto")


def draw(view: Any, figure: Any) -> None:
    """Draw each panel of the view on new axes of a Matplotlib figure or subfigure."""
    with DRAWING, mpl.rc_context(_TEXT_STYLE):
        for place, panel in enumerate(_panels(view), start=1):
            _draw_panel(panel, figure.add_subplot(*_shape(view), place))
    if isinstance(view, hv.Layout):
        title = view.opts.get("plot", "matplotlib").kwargs.get("title", "")
        figure.suptitle(title, fontsize=10)


def wrapped(text: str, inches: float) -> str:
    """A text in lines that fit this width, at a size of 9 points."""
    return textwrap.fill(text, int(14 * inches))


def add_caption(figure: Any, caption: str) -> None:
    """Write a text below a figure, which grows by as much as the text needs."""
    if not caption:
        return
    width, height = figure.get_size_inches()
    text = wrapped(caption, width - 0.2)
    figure.set_size_inches(width, height + 0.16 * len(text.splitlines()))
    figure.supxlabel(text, fontsize=9, parse_math=False)


def _draw_inset(view: Any, axes: Any) -> None:
    """Draw a small chart to the right of these axes, under their legend, where it hides nothing."""
    # Across in inches: a layout could not find room for what grows and shrinks with the axes.
    from_the_edge = axes.figure.dpi_scale_trans + ScaledTranslation(1, 0, axes.transAxes)
    place = blended_transform_factory(from_the_edge, axes.transAxes)
    inset = axes.inset_axes((0.6, 0, 1.4, 0.42), transform=place)
    _draw_panel(view, inset)
    inset.tick_params(labelsize=8)
    inset.title.set_fontsize(9)


def _make_room(axes: Any) -> None:
    """Shrink a user's axes until their legend, inset and colour bar lie within their old place.

    Without a layout engine, those would cover the neighbouring axes or fall off the figure.
    """
    if axes.figure.figure.get_layout_engine() is not None:
        return
    to_pixels = axes.figure.transSubfigure
    place = axes.get_position(original=True).transformed(to_pixels)
    right = max([place.x1, *(child.get_tightbbox().x1 for child in axes.child_axes)])
    bottom = place.y0
    if legend := axes.get_legend():
        extent = legend.get_window_extent()
        right, bottom = max(right, extent.x1), min(bottom, extent.y0)
    narrower = min(right - place.x1, 0.7 * place.width)
    lower = min(place.y0 - bottom, 0.7 * place.height)
    room = Bbox.from_extents(place.x0, place.y0 + lower, place.x1 - narrower, place.y1)
    axes.set_position(room.transformed(to_pixels.inverted()))
    axes.set_in_layout(True)  # which `set_position` turns off, and a later `tight_layout` needs


def _check_axes(ax: Any, view: Any) -> None:
    """Raise ValueError unless the view can be drawn on what a user gave as `ax`."""
    if not isinstance(ax, Axes):
        remedy = "give one, such as `ax` of `figure, ax = pyplot.subplots()`"
        raise refusal("ax", ax, f"is not one set of Matplotlib axes: {remedy}")
    if isinstance(view, hv.Layout):
        raise ValueError(
            f"ax= takes one panel, but this picture has {len(view)}: leave ax out, and adapt the "
            "`axes` of the figure that you get. A flow is one panel for one field and one run, "
            "and a convergence plot for one measure"
        )


def render(
    view: Any,
    panel: tuple[float, float],
    margin: tuple[float, float] = (0, 0),
    *,
    ax: Any = None,
    inset: Any = None,
) -> Figure:
    """The view as a new figure, or on a user's axes `ax`, whose figure it then returns.

    `panel` is the width and height of each panel of a new figure in inches, and `margin` is added
    once to the width and height of the whole. `inset` is a small chart to go with a single panel.
    """
    figure: Figure
    if ax is None:
        rows, columns = _shape(view)
        figure = Picture(panel[0] * columns + margin[0], panel[1] * rows + margin[1])
        draw(view, figure)
    else:
        _check_axes(ax, view)
        figure = ax.figure.figure  # `ax.figure` may be a subfigure
        _draw_panel(still(view), ax)
    if inset is not None:
        _draw_inset(inset, ax or figure.axes[0])
    if ax is not None:
        _make_room(ax)
    return figure
