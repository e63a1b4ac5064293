"""A request's progress bar, with the button that starts and stops it."""

from typing import Any

import panel_material_ui as pmui

from ..computing.request import Request
from ..state.session import Session
from .static import parts
from .text import SMALL, Text


def button(label: str, **options: Any) -> Any:
    """One of those beside the progress bar."""
    return pmui.Button(label=label, **SMALL | {"margin": 0, "variant": "outlined"} | options)


class Progress:
    """`slots` are for a layout with `parts.footer`."""

    def __init__(self, session: Session, request: Request) -> None:
        self._request, self._status = request, Text()
        self._button = button("Stop", variant="contained")
        self.slots = {"status": self._status, "stop": self._button}
        session.on(self._button, self._pressed, "clicks")

    def _pressed(self, _clicks: int) -> None:
        self._request.start_or_stop()
        self.show()

    def show(self, drawing: bool = False) -> None:
        """Say how it stands, and whether charts are still to come."""
        status, drawing = self._request.status(), drawing and self._request.complete
        self._status.write(parts.status(status.text + " Drawing." * drawing, status.progress))
        self._button.param.update(label=status.button, disabled=not status.usable)
