"""One visitor: their state, the widgets that show it, and the tab that they are on."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Callable
from typing import Any, Protocol

import panel as pn

from sns_core.settings.formats import as_text

from .link import PageState
from .view import READERS

SOON, LATER = 0.1, 0.5  # seconds until a tab looks again, at work that is waited for and at other


class Tab(Protocol):
    """A page of the dashboard."""

    panel: Any

    def show(self) -> None:
        """Bring the work and the pictures in line with the state."""

    def tick(self) -> float | None:
        """Take over what is new. Gives the seconds until the next look, or None if all rests."""

    def release(self) -> None:
        """Give up all work."""


class Session:
    """Every change goes through `change` or `open`, and then reaches all that follows the state.

    Attributes
    ----------
    refused : dict
        Settings that the visitor has entered, but that do not fit together yet.
    answering : function
        Gives the context in which each callback runs.
    hurried : bool
        Whether the page is sent without its controls, which are `postponed`.
    more : bool
        Whether the visitor has opened More settings, which shows the rarer choices everywhere.
    """

    def __init__(self, state: PageState, errors: list[str]) -> None:
        self.state, self.errors = state, errors
        self.refused: dict[str, Any] = {}
        self.more = False
        self._followers: list[Callable[[], object]] = []
        self._lock = threading.RLock()  # newer Bokeh servers run callbacks on threads
        self._updating = False
        self.answering: Callable[[], Any] = contextlib.nullcontext
        self.hurried = False
        self.postponed: list[tuple[Any, Callable[[], Any]]] = []
        self.after_change: Callable[[], None] = lambda: None
        self.after_input: Callable[[], None] = lambda: None
        self.after_failure: Callable[[Exception], None] = lambda _error: None

    def value(self, name: str) -> Any:
        """A setting or a choice of view, as the visitor has entered it."""
        if name in READERS:
            return getattr(self.state.view, name)
        return self.refused.get(name, getattr(self.state.experiment, name))

    def guarded(self, callback: Callable[..., object]) -> Callable[..., None]:
        """A callback that runs alone, sends its changes at once, and ignores their echoes."""

        @functools.wraps(callback)
        def run(*arguments: Any) -> None:
            with self._lock:
                if not self._updating:
                    self._updating = True
                    try:
                        with self.answering(), pn.io.hold():
                            callback(*arguments)
                    except Exception as error:
                        self.after_failure(error)
                        raise
                    finally:
                        self._updating = False

        return run

    def when_there_is_time(self, build: Callable[[], Any], *meanwhile: Any, **options: Any) -> Any:
        """Some controls; or if `hurried`, a place for them with these options."""
        if not self.hurried:
            return build()
        self.postponed.append((pn.Column(*meanwhile, margin=0, **options), build))
        return self.postponed[-1][0]

    def catch_up(self) -> None:
        """Build what was postponed."""
        built = [(place, build()) for place, build in self.postponed]
        self.hurried, self.postponed = False, []
        self.refresh()
        for place, controls in built:
            place.objects = [controls]

    def follow(self, follower: Callable[[], object]) -> None:
        """Call this after every change."""
        self._followers.append(follower)

    def on(self, widget: Any, callback: Callable[[Any], object], event: str = "value") -> None:
        """Call this with the widget's new value, when the visitor changes it."""

        def handle(change: Any) -> None:
            callback(change.new)
            self.after_input()

        widget.param.watch(self.guarded(handle), event)

    def bind(
        self,
        widget: Any,
        name: str,
        show: Callable[[Any], Any] = lambda value: value,
        read: Callable[[Any], Any] = lambda value: value,
    ) -> Any:
        """Tie a widget's value to a setting or a choice of view."""
        self.follow(lambda: widget.param.update(value=show(self.value(name))))
        self.on(widget, lambda value: self.change(**{name: read(value)}))
        return widget

    def change(self, **changes: Any) -> None:
        """Change settings or the view."""
        view = {name: changes.pop(name) for name in READERS if name in changes}
        state = dataclasses.replace(self.state, view=dataclasses.replace(self.state.view, **view))
        if changes:
            self.refused |= changes
            try:
                state, self.refused, self.errors = state.with_settings(self.refused), {}, []
            except ValueError as error:
                self.errors = [f"{error}. The pictures are still those of the last good settings."]
        self.state = state
        self.refresh()

    def read(self, **choices: Any) -> None:
        """Change the view to what the browser has sent, which is checked as a link is."""
        with contextlib.suppress(ValueError):
            self.change(**{name: READERS[name](name, as_text(v)) for name, v in choices.items()})

    def open(self, state: PageState, errors: list[str] | None = None) -> None:
        """Replace the whole state."""
        self.state, self.refused, self.errors = state, {}, errors or []
        self.refresh()

    def refresh(self) -> None:
        """Let everything follow the state."""
        for follower in self._followers:
            follower()
        self.after_change()  # last, so that no widget is sent and at once changed or removed

    def close(self) -> None:
        """Let go of everything that follows the state."""
        self._followers.clear()
        self.postponed.clear()
        self.after_change = self.after_input = lambda: None
        self.after_failure = lambda _error: None
