"""All that the package uses of HoloViews beyond its documented interface.

tests/views/test_holoviews_internals.py fails when a version of HoloViews changes any of it.
"""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import holoviews as hv
from holoviews.core.data import disable_pipeline
from holoviews.core.dimension import LabelledData

_BACKENDS = ("bokeh", "matplotlib")
_ByBackend = dict[str, dict[str, Any]]  # the options of a view


def extension_is_loaded() -> bool:
    """Whether `hv.extension` has been called in this kernel, by the user or by a view."""
    return bool(hv.extension._loaded)


def draw_on_axes(panel: Any, axes: Any) -> None:
    """Draw an element or an overlay on Matplotlib axes that exist already.

    `hv.render` always makes a figure of its own, through pyplot.
    """
    renderer = hv.Store.renderers["matplotlib"]
    whole_figure = axes.figure.figure  # `axes.figure` may be a subfigure
    with disable_pipeline():  # as in `hv.render`: noting each access to the data takes time
        plot = renderer.plotting_class(panel)(panel, fig=whole_figure, axis=axes, renderer=renderer)
        plot._close_figures = False  # the figure may be a user's, which pyplot has yet to show
        plot.initialize_plot()


def unlink_axes(plot: Any, _element: Any) -> None:
    """A hook that keeps other Bokeh plots from sharing the axes of this one.

    HoloViews and Panel join the ranges whose first tags name the same dimension, even where one is
    logarithmic and the other linear.
    """
    for axis_range in (plot.state.x_range, plot.state.y_range):
        if axis_range.tags:
            axis_range.tags = [((axis_range.id, None),), *axis_range.tags[1:]]


# Sliders


class _SliderName(str):
    """A slider's name. It equals its plain text, but not the name of one that starts elsewhere."""

    start: float

    def __eq__(self, other: object) -> bool:
        if isinstance(other, _SliderName) and self.start != other.start:
            return False
        return super().__eq__(other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = str.__hash__


class _SliderDimension(hv.Dimension):
    """A dimension whose label stays a `_SliderName`, since Panel finds its widget by the label."""

    @property
    def pprint_label(self) -> Any:
        return self.label


def slider(name: str, values: Sequence[float], start: float) -> Any:
    """A dimension of a DynamicMap. Views side by side share it only if it has the same `start`.

    HoloViews makes one slider of all dimensions of one name, and starts it where the first does.
    Another name would part them too, but `select(time=...)` and a user's own maps need this one.
    """
    own_name = _SliderName(name)
    own_name.start = start
    return _SliderDimension(own_name, values=list(values), default=start)


def has_sliders(view: Any) -> bool:
    """Whether some part of a view has a dimension that `slider` has made."""
    maps = view.traverse(specs=[hv.DynamicMap])
    return any(isinstance(dim, _SliderDimension) for one in maps for dim in one.kdims)


def amend_outputs(amend: Callable[[Any, dict[str, Any], dict[str, Any]], None]) -> None:
    """Call `amend(view, data, metadata)` on each output that HoloViews makes for a notebook.

    Call this after `hv.extension`, whose first call puts its own hook in place.
    """
    from holoviews.ipython.display_hooks import pprint_display

    def amended(view: Any) -> Any:
        output = pprint_display(view)
        if isinstance(output, tuple):  # else HoloViews leaves the view to IPython
            amend(view, *output)
        return output

    hv.Store.set_display_hook("html+js", LabelledData, amended)


# Pickles


def options_of(view: Any, backend: str) -> dict[str, Any]:
    """The options that have been set on a view itself for one backend."""
    return dict(view.opts.get(backend=backend, defaults=False).kwargs)


def pickled_with_options(view: Any) -> Any:
    """The view, whose pickles and copies from now on hold its options and those of its parts.

    HoloViews keeps options in a table of the process, and leaves them out of a plain pickle.
    """
    if isinstance(view, hv.Overlay | hv.Layout):
        for part in view:
            pickled_with_options(part)
    if not isinstance(view, hv.DynamicMap):  # whose options are those of its frames
        # On the object and not in a subclass, as HoloViews looks plots up by the exact type.
        vars(view)["__reduce_ex__"] = partial(_reduced, view)
    return view


def _reduced(view: Any, _protocol: int) -> tuple[Any, ...]:
    """What pickle stores of a view: a function that makes it again, and that one's arguments.

    Overlays and layouts are stored as their parts, since HoloViews unpickles each of those twice.
    """
    options = {backend: options_of(view, backend) for backend in _BACKENDS}
    if isinstance(view, hv.Layout):
        return _restored_layout, (list(view), view.shape[1], options)
    if isinstance(view, hv.Overlay):
        return _restored_overlay, (list(view), options)
    labels = [dimension.label for dimension in view.dimensions()]
    return _restored_element, (view.clone(), labels, options)


def _restored_layout(panels: list[Any], columns: int, options: _ByBackend) -> Any:
    return _with_options(hv.Layout(panels).cols(columns), options)


def _restored_overlay(layers: list[Any], options: _ByBackend) -> Any:
    return _with_options(hv.Overlay(layers), options)


def _restored_element(element: Any, labels: list[str], options: _ByBackend) -> Any:
    """An unpickled element, whose dimensions get back the labels that HoloViews has dropped."""
    for dimension, label in zip(element.dimensions(), labels, strict=True):
        dimension.label = label
    return _with_options(element, options)


def _with_options(view: Any, options: _ByBackend) -> Any:
    """An unpickled view with its options set again, and ready for the next pickle."""
    for backend, chosen in options.items():
        if chosen:
            view.opts(backend=backend, **chosen)
    return pickled_with_options(view)
