"""HoloViews charts as JSON, which static/scripts/charts.js shows with Bokeh in the browser.

The server keeps no Bokeh model of a chart, so one drawing serves any number of visitors.
"""

import functools
import json
from collections.abc import Iterable
from typing import Any

import holoviews as hv
import numpy as np
from bokeh.embed import json_item

from sns_core.arrays import Array
from sns_core.views.charts.look.styling import DRAWING, Label, Sketch

Plot = dict[str, Any]  # as the interface Plot in static/scripts/types.d.ts

_FONT_SIZES = {"title": "9pt", "labels": "9pt", "ticks": "8pt", "legend": "9pt"}
_PLAIN = {"responsive": True, "fontsize": _FONT_SIZES, "toolbar": None, "show_legend": False}
_NO_TOOLS: dict[str, Any] = {"default_tools": [], "active_tools": [], "shared_axes": False}


def _drawn(view: Any, options: dict[str, Any]) -> Any:
    """The Bokeh figure of a HoloViews chart, in the page's style."""
    with DRAWING:
        return hv.render(view.opts(backend="bokeh", **_PLAIN | _NO_TOOLS | options), "bokeh")


def _item(figure: Any) -> str:
    """A Bokeh figure as the JSON for `Bokeh.embed.embed_item`."""
    item = json_item(figure)
    for name in ("defs", "config"):  # the models of all imported libraries, and a server's options
        item["doc"].pop(name, None)
    return json.dumps(item, separators=(",", ":"))


def chart_plot(name: str, view: Any) -> Plot:
    """A HoloViews chart, drawn whole. The page writes its title and its legend."""
    return {"name": name, "row": "chart", "item": _item(_drawn(view, {"title": ""}))}


def _example(has_areas: bool, has_lines: bool, has_labels: bool) -> dict[str, Any]:
    """Layers for a sketch, in which each style varies. HoloViews then gives each a column."""
    triangle = np.array([[0.0, 1.0], [1.0, 1.0], [1.0, 2.0]])
    layers: dict[str, Any] = {}
    if has_areas:
        layers["areas"] = [(triangle, "#000000"), (triangle, "#ffffff")]
    if has_lines:
        layers["lines"] = [(triangle, "#000000", 1.0), (triangle, "#ffffff", 2.0)]
    if has_labels:
        layers["labels"] = [Label(0, 1, "a", "left"), Label(1, 1, "b", "right")]
    return layers


@functools.lru_cache(128)
def _template(
    dims: tuple[Any, ...],
    has_layers: tuple[bool, bool, bool],
    dash: str,
    has_title: bool,
    options: tuple[tuple[str, Any], ...],
) -> tuple[str, list[list[str]]]:
    """The JSON of a sketch with example data, and the names of each of its layers' columns."""
    sketch = Sketch(
        list(dims),
        "title" if has_title else "",
        (0, 1),
        (0, 1),
        dash=dash,
        **_example(*has_layers),
    )
    figure = _drawn(sketch.view(), dict(options))
    return _item(figure), [list(renderer.data_source.data) for renderer in figure.renderers]


def _numbers(values: Array) -> list[float | None]:
    """Numbers for JSON, with seven digits. None stands for NaN."""
    return [float(f"{value:.7g}") if value == value else None for value in values.tolist()]


def _shape_columns(shapes: list[Any], names: Iterable[str], are_areas: bool) -> dict[str, Any]:
    """Areas or lines as the columns of these names, which HoloViews has given to their layer."""
    shapes = [shape for shape in shapes if len(shape[0])]
    columns: dict[str, Any] = {}
    for name in names:
        if name in ("xs", "ys"):
            coordinates = [_numbers(shape[0][:, ("xs", "ys").index(name)]) for shape in shapes]
            # For Bokeh an area is a list of polygons, and a polygon a list of rings.
            columns[name] = [[[ring]] for ring in coordinates] if are_areas else coordinates
        elif "width" in name:
            columns[name] = [shape[2] for shape in shapes]
        else:
            columns[name] = [shape[1] for shape in shapes]
    return columns


def _label_columns(labels: list[Label], names: Iterable[str], dims: list[Any]) -> dict[str, Any]:
    """Labels as the columns of these names, which HoloViews has given to their layer."""
    x, y = (hv.Dimension(dim).name for dim in dims)
    fields = {x: "x", y: "y", "text": "text"}
    return {name: [getattr(one, fields.get(name, "align")) for one in labels] for name in names}


def sketch_plot(name: str, row: str, sketch: Sketch, **options: Any) -> Plot:
    """A sketch as numbers for a plot that HoloViews has drawn once, with these options.

    That takes a twentieth of the time of drawing it, and the browser keeps its plot too.
    """
    item, names = _template(
        tuple(sketch.dims),
        (sketch.areas is not None, sketch.lines is not None, sketch.labels is not None),
        sketch.dash,
        bool(sketch.title),
        tuple(options.items()),
    )
    names_of_next_layer = iter(names)
    layers = []
    if sketch.areas is not None:
        layers.append(_shape_columns(sketch.areas, next(names_of_next_layer), are_areas=True))
    if sketch.lines is not None:
        layers.append(_shape_columns(sketch.lines, next(names_of_next_layer), are_areas=False))
    if sketch.labels is not None:
        layers.append(_label_columns(sketch.labels, next(names_of_next_layer), sketch.dims))
    numbers = {"layers": layers, "title": sketch.title, "xlim": sketch.xlim, "ylim": sketch.ylim}
    return {"name": name, "row": row, "item": item, "numbers": numbers}


def packed(plots: Iterable[Plot] = (), above: str = "", below: str = "", **more: Any) -> bytes:
    """The bytes of a picture: its plots, and the HTML above and below them."""
    picture = {"plots": list(plots), "above": str(above), "below": str(below)} | more
    return json.dumps(picture, separators=(",", ":"), allow_nan=False).encode()
