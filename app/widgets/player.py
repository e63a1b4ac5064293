"""The player of `sns_core.views`, on the page."""

from typing import Any

import param
from panel.custom import Child

from .panel_internals import Component
from .static import read, script


class FlowPlayer(Component):
    """The browser plays the reel by itself, and sets the last three when the visitor has chosen.

    A `live` one gets its reels as messages. It asks for each, and sends the strokes of a drag.
    """

    markup, live = param.String(read("player.html")), param.Boolean()
    reel = param.Bytes(b"")
    verdicts = param.Dict({})
    choices = Child(doc="Further controls for its toolbar.")
    time = param.Number(None, allow_None=True, doc="None follows the computation.")
    probe, zoom = param.List([]), param.List([0, 0, 1])
    _esm = script("components/flows.js")
    _stylesheets = [read("player.css"), read("components/flows.css")]  # noqa: RUF012 (Panel's own)

    def __init__(self, **options: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **options)

    def send(self, message: dict[str, Any]) -> None:
        """Answer a live player, with a `reel` or with the seconds to `wait`."""
        self._send_msg(message)
