"""The layout of a tab: our own HTML, with Panel's widgets in it."""

from typing import Any

import param
from panel.custom import Children

from .panel_internals import Component
from .static import read, script


class Layout(Component):
    """The HTML of a macro in `parts`. Each keyword is a widget for the `data-slot` of that name."""

    markup = param.String()
    names = param.List(item_type=str, doc="The slot of each of the `widgets`.")
    widgets = Children()
    arrangement = param.Dict({}, doc="Data attributes of the outermost element, for its CSS.")

    _esm = script("components/layout.js")
    _stylesheets = [read("components/layout.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, markup: str, **widgets: Any) -> None:
        super().__init__(
            markup=str(markup),
            names=list(widgets),
            widgets=list(widgets.values()),
            margin=0,
            sizing_mode="stretch_both",
        )
