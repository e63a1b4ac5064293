"""Our own HTML on the page."""

from typing import Any

import param

from .panel_internals import Component
from .static import parts, read, script

# The options of a widget that stands in a line of text, or in a toolbar.
SMALL: dict[str, Any] = {"size": "small", "align": "center", "margin": (0, 6)}


class Text(Component):
    """HTML from `parts`. A change to an ordinary pane would make Bokeh lay out the whole page."""

    markup = param.String()

    _esm = script("components/text.js")
    _stylesheets = [read("components/text.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, **options: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **options)

    def write(self, markup: str) -> None:
        """Show this HTML in place of the last."""
        self.markup = str(markup)

    def show_problems(self, problems: list[tuple[str, str]]) -> None:
        """Show a box for each pair of a kind and a text. A kind is "note", "warning" or "error"."""
        self.write(parts.boxes(problems))
