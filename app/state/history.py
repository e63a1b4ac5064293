"""Which changes of the state the browser's Back button is to undo."""

import time

from .link import PageState

PASSING = {"time", "zoom"}  # these change as one plays or drags
SLIDERS = {"amplitude", "viscosity", "scale"}  # on the Live tab, so do these
DRAG_SECONDS = 1.5


def _choices(state: PageState) -> dict[str, object]:
    return state.experiment.to_dict() | vars(state.view)


class History:
    """Follows one visitor's states."""

    def __init__(self, state: PageState) -> None:
        self.state, self._slid_at = state, -DRAG_SECONDS

    def is_new_entry(self, state: PageState) -> bool:
        """Take the next state, and say whether it gets an entry or replaces the last."""
        before, self.state = _choices(self.state), state
        changed = {name for name, value in _choices(state).items() if value != before[name]}
        if state.view.tab == "live" and changed and changed <= SLIDERS:
            last, self._slid_at = self._slid_at, time.monotonic()
            return self._slid_at > last + DRAG_SECONDS
        return bool(changed - PASSING)
