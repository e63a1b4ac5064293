"""All that the page is to show at one moment, as the tabs describe it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Protocol

from ..computing.request import Request
from ..controls.kinds import Control
from ..controls.toolbars import start_or_stop
from ..markup import parts
from ..pictures.shared import Offer
from ..state.wording import in_words

# Seconds until the browser is to ask for the next screen.
SOON = 0.1  # while the visitor waits for a result
LATER = 0.5  # while only background work is under way
NO_NOISE_TICKED = "Nothing is ticked: tick at least one of the noises among the settings."


@dataclass
class Screen:
    """A description of the page. The names of its places are those in static/page.html.

    Attributes
    ----------
    messages : list of (kind, text)
        A kind is "note", "warning" or "error".
    html, controls, offers : dict
        By place: its HTML, its controls, and its picture.
    values : dict
        Further values for the page's scripts, as the interface Screen in types.d.ts has them.
    again : float or None
        The seconds after which the screen may have changed by itself. None if it will not.
    """

    messages: list[tuple[str, str]] = field(default_factory=list)
    html: dict[str, str] = field(default_factory=dict)
    controls: dict[str, list[Control]] = field(default_factory=dict)
    offers: dict[str, Offer] = field(default_factory=dict)
    values: dict[str, Any] = field(default_factory=dict)
    again: float | None = None

    def say(self, kind: str, message: str) -> None:
        """Add a message of the core, in the page's words, unless it is there already."""
        entry = (kind, in_words(message))
        if entry not in self.messages:
            self.messages.append(entry)

    def say_problems(self, problems: Mapping[Any, list[tuple[str, str]]]) -> None:
        """Add the notes and warnings of some works, as `Request.problems` has them."""
        for of_one_work in problems.values():
            for kind, message in of_one_work:
                self.say(kind, message)

    def show_progress(self, request: Request, subject: str = "") -> None:
        """Add a request's status line, after any `subject`, and the button for Start and Stop."""
        progress = request.progress if request.started else None
        self.html["status"] = parts.status(f"{subject} {request.status()}".strip(), progress)
        self.controls["actions"] = [start_or_stop(request)]
        if request.running:
            self.again = SOON


class Tab(Protocol):
    """What `Page` needs of each of its tabs."""

    def fill(self, screen: Screen) -> None:
        """Bring the tab's work in line with the state, and describe what there is to see."""

    def release(self) -> None:
        """Give up all work."""
