"""Keeps the server from sending pictures faster than the browser draws them."""

import time

import panel as pn
from bokeh.models import CustomJS, Spacer

PATIENCE_SECONDS = 5  # after which an answer is taken to be lost
_ANSWER = """
const frame = () => new Promise(requestAnimationFrame)
frame().then(frame).then(() => { echo.name = cb_obj.tags[0].toString() })
"""


class Pace:
    """Each picture carries a number, which the browser echoes once it has painted."""

    def __init__(self) -> None:
        self._echo = Spacer(width=0, height=0, name="0", tags=[0])
        self._echo.js_on_change("tags", CustomJS(args={"echo": self._echo}, code=_ANSWER))
        self._echo.on_change("name", self._answered)
        self._sent, self._sent_at, self._answer = 0, 0.0, "0"
        self._round_trip = 0.0
        self.panel = pn.pane.Bokeh(self._echo, margin=0)

    def _answered(self, _name: str, _old: str, new: str) -> None:
        self._answer, self._round_trip = new, time.monotonic() - self._sent_at

    def sent(self, began: float) -> None:
        """Note that a picture, begun at this monotonic time, is on its way."""
        self._sent, self._sent_at = self._sent + 1, began
        self._echo.tags = [self._sent]

    def ready(self, interval: float, share: float = 1.0) -> bool:
        """Whether the last picture is painted and `interval` seconds old.

        Pictures are to take about this share of the time at most, so that the rest goes to
        computing; but they come at least every two seconds.
        """
        waited = time.monotonic() - self._sent_at
        if self._answer != str(self._sent):
            return waited > PATIENCE_SECONDS
        return waited > max(interval, min(self._round_trip / share, 2))
