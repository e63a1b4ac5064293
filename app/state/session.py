"""One visitor: their state, the widgets that show it, and the tab that they are on."""

import contextlib
import dataclasses
import functools
import threading
from collections.abc import Callable, Collection
from typing import Any, Protocol

import panel as pn

from sns_core.settings.formats import as_text

from .changes import side_effects
from .link import PageState
from .view import READERS

# Seconds until a tab's next `tick`.
SOON = 0.1  # while the visitor waits for a result
LATER = 0.5  # while only background work is under way


class Tab(Protocol):
    """What `Page` needs of each of its tabs. `panel` is the Panel object that shows the tab."""

    panel: Any

    def show(self) -> None:
        """Bring the work and the pictures in line with the state."""

    def tick(self) -> float | None:
        """Draw new results. Gives the seconds until the next tick, or None if none is needed."""

    def release(self) -> None:
        """Give up all work."""


class Session:
    """One visitor's state, and the widgets that are tied to it.

    Every change goes through `change` or `open`, and then reaches all that follows the state.

    Attributes
    ----------
    errors : list of str
        What is wrong with the link, or with the settings last entered.
    refused : dict
        Settings that the visitor has entered, but that do not fit together yet.
    side_effects : str
        Which other settings the visitor's last change of settings has changed.
    more : bool
        Whether the visitor has opened More settings, which shows the rarer choices everywhere.
    hurried : bool
        Whether the page is sent without its controls, because a crowd is arriving.
    postponed : list
        For each group of controls that is left out so far: its place, and a function to build it.
    answering : function
        Gives the context in which each callback runs, so that computing makes way for it.
    after_change, after_input, after_failure : function
        The page's hooks. They are called after each `refresh`, after each input of the visitor,
        and with the error of a callback that failed.
    """

    def __init__(self, state: PageState, errors: list[str]) -> None:
        self.state = state
        self.errors = errors
        self.refused: dict[str, Any] = {}
        self.side_effects = ""
        self.more = False
        self.hurried = False
        self.postponed: list[tuple[Any, Callable[[], Any]]] = []
        self.answering: Callable[[], Any] = contextlib.nullcontext
        self.after_change: Callable[[], None] = lambda: None
        self.after_input: Callable[[], None] = lambda: None
        self.after_failure: Callable[[Exception], None] = lambda _error: None
        self._followers: list[Callable[[], object]] = []
        self._lock = threading.RLock()  # newer Bokeh servers run callbacks on threads
        self._in_callback = False

    def value(self, name: str) -> Any:
        """A setting or a choice of view, as the visitor has entered it."""
        if name in READERS:
            return getattr(self.state.view, name)
        return self.refused.get(name, getattr(self.state.experiment, name))

    def guarded(self, callback: Callable[..., object]) -> Callable[..., None]:
        """Wrap a callback so that it runs alone, and sends all its changes in one message.

        A guarded callback that is set off by another one does nothing: the widget was then changed
        by the page, and not by the visitor.
        """

        @functools.wraps(callback)
        def run(*arguments: Any) -> None:
            with self._lock:
                if self._in_callback:
                    return
                self._in_callback = True
                try:
                    with self.answering(), pn.io.hold():
                        callback(*arguments)
                except Exception as error:
                    self.after_failure(error)
                    raise
                finally:
                    self._in_callback = False

        return run

    def when_there_is_time(self, build: Callable[[], Any], *meanwhile: Any, **options: Any) -> Any:
        """The controls that `build` gives; or on a hurried page, a column to hold them later.

        That column has these `options`, and shows `meanwhile` until `catch_up` fills it.
        """
        if not self.hurried:
            return build()
        place = pn.Column(*meanwhile, margin=0, **options)
        self.postponed.append((place, build))
        return place

    def catch_up(self) -> None:
        """Build the postponed controls, and put them in their places."""
        built = [(place, build()) for place, build in self.postponed]
        self.hurried = False
        self.postponed = []
        self.refresh()  # first, so that the controls are sent with their values
        for place, controls in built:
            place.objects = [controls]

    def follow(self, follower: Callable[[], object]) -> None:
        """Have `follower` called after every change of the state."""
        self._followers.append(follower)

    def on(self, widget: Any, callback: Callable[[Any], object], parameter: str = "value") -> None:
        """Have `callback` called with a widget's new value, when the visitor changes that."""

        def handle(change: Any) -> None:
            callback(change.new)
            self.after_input()

        widget.param.watch(self.guarded(handle), parameter)

    def bind(
        self,
        widget: Any,
        name: str,
        show: Callable[[Any], Any] = lambda value: value,
        read: Callable[[Any], Any] = lambda value: value,
    ) -> Any:
        """Tie a widget's value to a setting or a choice of view, and give the widget back.

        `show` turns the state's value into the widget's, and `read` does the reverse.
        """
        self.follow(lambda: widget.param.update(value=show(self.value(name))))
        self.on(widget, lambda value: self.change(**{name: read(value)}))
        return widget

    def change(self, *, unasked: Collection[str] = (), **changes: Any) -> None:
        """Change settings or choices of view. Settings that clash are kept in `refused`.

        The visitor is told of the `unasked` ones among them, and of any that follow from them.
        """
        choices = {name: value for name, value in changes.items() if name in READERS}
        settings = {name: value for name, value in changes.items() if name not in READERS}
        view = dataclasses.replace(self.state.view, **choices)
        state = dataclasses.replace(self.state, view=view)
        if settings:
            self.refused |= settings  # the new settings may mend those refused before
            try:
                state = state.with_settings(self.refused)
            except ValueError as error:
                self.errors = [f"{error}. The pictures are still those of the last good settings."]
                self.side_effects = ""
            else:
                before, entered = self.state.experiment, self.refused.keys() - set(unasked)
                if state.experiment != before:  # and not only a widget that has caught up
                    self.side_effects = side_effects(before, state.experiment, entered)
                self.refused = {}
                self.errors = []
        self.state = state
        self.refresh()

    def read(self, **choices: Any) -> None:
        """Change the view to the choices that the browser has sent, unless one is invalid."""
        with contextlib.suppress(ValueError):
            checked = {name: READERS[name](name, as_text(sent)) for name, sent in choices.items()}
            self.change(**checked)

    def open(self, state: PageState, errors: list[str] | None = None) -> None:
        """Replace the whole state."""
        self.state = state
        self.refused = {}
        self.errors = errors or []
        self.side_effects = ""
        self.refresh()

    def refresh(self) -> None:
        """Bring the widgets, and then the page, in line with the state."""
        for follower in self._followers:
            follower()
        self.after_change()  # last, so that no widget is sent and at once changed or removed

    def close(self) -> None:
        """Let go of everything that follows the state."""
        self._followers.clear()
        self.postponed.clear()
        self.after_change = lambda: None
        self.after_input = lambda: None
        self.after_failure = lambda _error: None
