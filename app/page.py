"""The whole page: frame, sidebar and tabs, and its tie to a browser tab."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as pmui
from bokeh.server.contexts import BokehSessionContext

from .computing.arrivals import ARRIVALS
from .computing.turns import TURNS
from .state.history import History
from .state.link import PageState
from .state.session import LATER, SOON, Session, Tab
from .state.view import TABS
from .tabs.convergence import ConvergenceTab
from .tabs.equations import EquationsTab
from .tabs.explore import ExploreTab
from .tabs.live import LiveTab
from .tabs.sweep import SweepTab
from .widgets.frame import THEME, PageFrame
from .widgets.sidebar import sidebar
from .widgets.static import parts, read
from .widgets.text import Text

_KINDS: dict[str, Callable[[Session], Tab]] = dict(
    zip(TABS, (ExploreTab, LiveTab, SweepTab, ConvergenceTab, EquationsTab), strict=True)
)
_CROWDED = "Many have arrived at once. The flows play already, and controls and charts follow."
_FAILED = (
    "The page could not be brought up to date ({!r}), so its pictures may be those of earlier "
    "settings. Reload it: the address holds your settings, and the server's log has the details."
)


def _opened(query: Mapping[str, Any]) -> tuple[PageState, list[str]]:
    state, problems = PageState.from_query(query)
    return state, [f"Left out of the link: {problem}" for problem in problems]


class Page:
    """One visitor's dashboard. A tab is built when it is first opened.

    It looks at its work only while some is under way, so a page at rest costs the server nothing.

    Attributes
    ----------
    connections : function
        Gives the number of browsers that show it.
    later : function
        Has a callback called after so many seconds.
    """

    def __init__(self, query: Mapping[str, Any], hurried: bool = False) -> None:
        self.session = session = Session(*_opened(query))
        session.hurried, session.answering = hurried, TURNS.answering
        self._tabs: dict[str, Tab] = {}
        self._experiment, self._history = session.state.experiment, History(session.state)
        self.connections: Callable[[], int] = lambda: 1
        self.later: Callable[[Callable[[], None], float], Any] = lambda _callback, _seconds: None
        self._turn, self._due = 0, False
        self._messages, self._place = Text(), pn.Column(sizing_mode="stretch_both")
        controls = session.when_there_is_time(
            lambda: sidebar(session),
            Text(markup=str(parts.boxes([("note", _CROWDED)]))),
            sizing_mode="stretch_width",
        )
        self._frame = PageFrame(sidebar=controls, messages=self._messages, main=self._place)
        self._frame.param.update(
            opening=session.state.to_search(), margin=0, sizing_mode="stretch_both"
        )
        themed = pmui.Column(self._frame, theme_config=THEME, margin=0, sizing_mode="stretch_both")
        self.panel = pn.Column(themed, sizing_mode="stretch_both")  # as root, it brings a template
        session.on(self._frame, lambda tab: session.read(tab=tab), "tab")
        session.on(self._frame, self._return_to, "visited")
        session.after_change = self._follow
        session.guarded(session.refresh)()
        session.after_input, session.after_failure = self.wake, self._say_failure

    def _say_failure(self, error: Exception) -> None:
        self._messages.show_problems([("error", _FAILED.format(error))])

    def _return_to(self, visited: dict[str, Any]) -> None:
        state, problems = _opened(dict(parse_qsl(str(visited.get("search")).lstrip("?"), True)))
        self._history.state = state
        self.session.open(state, problems)

    def _follow(self) -> None:
        state, name = self.session.state, self.session.state.view.tab
        if name not in self._tabs:
            self._tabs[name] = _KINDS[name](self.session)
            self.session.refresh()  # the new tab's widgets follow the state too
            return
        outdated = (
            self._tabs.keys() - {"convergence"} if state.experiment != self._experiment else set()
        )
        for other in (outdated | (self._tabs.keys() & {"live"})) - {name}:
            self._tabs[other].release()
        self._experiment = e = state.experiment
        self._tabs[name].show()
        if self._place.objects != [self._tabs[name].panel]:
            self._place.objects = [self._tabs[name].panel]
        errors = [("error", error) for error in self.session.errors]
        self._messages.show_problems(errors + [("note", state.note)] * bool(state.note))
        in_space = f"{e.modes} modes" if state.spectral else f"{e.cells} cells"
        badge = parts.badge(state.quality == "draft", in_space, e) * (
            name not in ("live", "convergence")
        )
        self._frame.param.update(tab=name, badge=str(badge))
        if state != self._history.state:
            entry = self._history.is_new_entry(state)
            self._frame.address = {"search": state.to_search(), "entry": entry}

    def wake(self, seconds: float = SOON) -> None:
        """Look at the work after this time, in place of any look that is further off."""
        if self._due:
            return
        self._turn, self._due = (turn := self._turn + 1), seconds <= SOON
        self.later(self.session.guarded(lambda: turn == self._turn and self.tick()), seconds)

    def tick(self) -> float | None:
        """The work stops as soon as the browser has gone. Gives the time until the next look."""
        self._due, tab = False, self._tabs.get(self.session.state.view.tab)
        if tab is None or not self.connections():
            self._release()
            return None
        if self.session.postponed and not ARRIVALS.are_waiting():
            with ARRIVALS.building():
                self.session.catch_up()
        if seconds := tab.tick() or LATER * bool(self.session.postponed) or None:
            self.wake(seconds)
        return seconds

    def status(self) -> str:
        """What the tab in view says of its work."""
        request = getattr(self._tabs[self.session.state.view.tab], "request", None)
        return request.status().text if request else ""

    def _release(self) -> None:
        for tab in self._tabs.values():
            tab.release()

    def close(self) -> None:
        """Free the work and the memory."""
        ARRIVALS.end(self)
        self.session.close()
        self._release()
        self._tabs.clear()


def served_page() -> Any:
    """The page of the visitor who is connecting now."""
    arguments = pn.state.session_args or {}
    query = {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
    page = Page(
        query,
        hurried=bool(pn.state.curdoc and pn.state.curdoc.session_context) and ARRIVALS.begin(),
    )
    if (document := pn.state.curdoc) is None:
        return page.panel
    context = document.session_context
    if isinstance(context, BokehSessionContext):
        page.connections = lambda: context.session.connection_count if context.session else 0
    document.template = read("page/page.html")
    document.template_variables.update(script=read("page/connection.js"), style=read("page/page.css"))
    page.later = lambda callback, seconds: document.add_timeout_callback(callback, 1000 * seconds)

    def drawn() -> None:  # Panel drops what is sent before this
        ARRIVALS.end(page)
        page.wake(0)

    if page.session.hurried:
        ARRIVALS.hurry(page)
    pn.state.onload(drawn)
    pn.state.on_session_destroyed(lambda _context: page.close())
    return page.panel
