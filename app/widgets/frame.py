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
    """See static/frame.js."""

    markup = param.String(str(parts.frame(TABS)))
    tab, badge = param.String(), param.String()
    opening = param.String(doc="The `search` that an address without one stands for.")
    address = param.Dict({}, doc="The address's `search`, and whether it is a new `entry`.")
    visited = param.Dict({}, doc="The `search` to which Back or Forward has led.")
    sidebar, messages, main = Child(), Child(), Child()
    _esm, _stylesheets = script("components/frame.js"), [read("components/frame.css")]

    def _handle_msg(self, data: Any) -> None:
        self._send_msg("alive")
