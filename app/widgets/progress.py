"""A request's progress bar, with the button that starts and stops it."""

from typing import Any

import panel_material_ui as pmui

from ..computing.request import Request
from ..state.session import Session
from .static import parts
from .text import SMALL, Text


def button(label: str, **options: Any) -> Any:
    """A button for a tab's footer, beside the progress bar."""
    return pmui.Button(label=label, **SMALL | {"margin": 0, "variant": "outlined"} | options)


class Progress:
    """Shows how far a request is. `slots` has its widgets, for a `Layout` with a footer."""

    def __init__(self, session: Session, request: Request) -> None:
        self._request = request
        self._status = Text()
        self._button = button("Stop", variant="contained")
        self.slots = {"status": self._status, "stop": self._button}
        session.on(self._button, self._pressed, "clicks")

    def _pressed(self, _clicks: int) -> None:
        self._request.start_or_stop()
        self.show()

    def show(self, drawing: bool = False) -> None:
        """Show the request's status. `drawing` says that the tab has pictures still to draw."""
        status = self._request.status()
        text = status.text
        if drawing and self._request.complete:
            text += " Drawing."
        self._status.write(parts.status(text, status.progress))
        self._button.param.update(label=status.button_label, disabled=not status.button_enabled)
