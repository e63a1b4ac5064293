"""All that the dashboard takes from Panel's private parts, as Panel has no public way to do it.

A new Panel may change this without notice. tests/app/connection/test_panel_internals.py fails if
that happens. `_esm` is not among them: Panel's documentation has components set it.
"""

from typing import Any

from panel.custom import JSComponent


class Component(JSComponent):
    """Panel's component, with a public way to send it a message."""

    def send(self, message: Any) -> None:
        """Send a message to the component's script, which gets it as the event "msg:custom"."""
        self._send_msg(message)
