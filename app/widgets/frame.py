"""The page's frame: header, tabs and drawer, the address bar, and the watch on the connection."""

from typing import Any

import param
from panel.custom import Child

from ..state.view import TABS
from .panel_internals import Component
from .static import parts, read, script

# Without animations: on a laptop that is computing, they take the time that pictures need.
THEME = {
    "palette": {"primary": {"main": "#23395b"}},
    "typography": {"fontSize": 13},
    "transitions": {"duration": dict.fromkeys(("shortest", "shorter", "short", "standard"), 0)},
    "components": {
        "MuiButtonBase": {"defaultProps": {"disableRipple": True}},
        # Beside its button, a tip would cover the next one.
        "MuiTooltip": {
            "defaultProps": {
                "disableInteractive": True,
                "slotProps": {"popper": {"placement": "top"}},
            },
            "styleOverrides": {"tooltip": {"width": "max-content", "maxWidth": 200}},
        },
    },
}


class PageFrame(Component):
    """The header, and the places of the sidebar, the messages and the tab in view."""

    markup = param.String(str(parts.frame(TABS)))
    tab = param.String(doc="The name of the tab in view. The browser sets it on a click.")
    badge = param.String(doc="The HTML that tells the resolution in the header.")
    opening = param.String(doc="The `search` that an address without one stands for.")
    address = param.Dict({}, doc="The address's `search`, and whether it is a new `entry`.")
    visited = param.Dict({}, doc="The `search` to which Back or Forward has led.")
    sidebar = Child()
    messages = Child()
    main = Child()

    _esm = script("components/frame.js")
    _stylesheets = [read("components/frame.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self.on_msg(self._answer_heartbeat)

    def _answer_heartbeat(self, _event: Any) -> None:
        self.send("alive")
