"""Our own HTML on the page, and the layouts that hold widgets in it."""

from typing import Any

import param
from panel.custom import Children

from .panel_internals import Component
from .static import parts, read, script

SMALL: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 6)}


class Text(Component):
    """HTML from `parts`. A change to an ordinary pane would make Bokeh lay out the whole page."""

    markup = param.String()
    _esm, _stylesheets = script("components/text.js"), [read("components/text.css")]

    def __init__(self, **options: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **options)

    def write(self, markup: str) -> None:
        """Replace what it shows."""
        self.markup = str(markup)

    def show_problems(self, problems: list[tuple[str, str]]) -> None:
        """A box for each "note", "warning" or "error"."""
        self.write(parts.boxes(problems))


class Layout(Component):
    """The HTML of a macro in `parts`, with a widget in each element that has a `data-slot`."""

    markup, names = param.String(), param.List(item_type=str)
    widgets = Children()
    _esm, _stylesheets = script("components/layout.js"), [read("components/layout.css")]
    arrangement = param.Dict({}, doc="Data attributes of the outermost element, for its CSS.")

    def __init__(self, markup: str, **widgets: Any) -> None:
        slots = {"names": list(widgets), "widgets": list(widgets.values())}
        super().__init__(markup=str(markup), margin=0, sizing_mode="stretch_both", **slots)
