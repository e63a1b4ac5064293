"""Which changes of the state the browser's Back button is to undo."""

import time

from .link import PageState

TRANSIENT = {"time", "zoom"}  # these change all the time as one plays or drags, and get no entry
# On the Live tab, these change during a drag.
LIVE_SLIDERS = {"amplitude", "viscosity", "scale", "wavenumbers"}
DRAG_SECONDS = 1.5  # changes of a live slider that are closer than this are one drag, and one entry


def _choices(state: PageState) -> dict[str, object]:
    return state.experiment.to_dict() | vars(state.view)


class History:
    """Decides which of one visitor's states get an entry in the browser's history."""

    def __init__(self, state: PageState) -> None:
        self.state = state  # the one in the address bar
        self._slid_at = -DRAG_SECONDS

    def is_new_entry(self, state: PageState) -> bool:
        """Take the next state, and say whether it gets an entry or replaces the last one."""
        before = _choices(self.state)
        self.state = state
        changed = {name for name, value in _choices(state).items() if value != before[name]}
        if state.view.tab == "live" and changed and changed <= LIVE_SLIDERS:
            now = time.monotonic()
            is_new_drag = now > self._slid_at + DRAG_SECONDS
            self._slid_at = now
            return is_new_drag
        return bool(changed - TRANSIENT)
