"""The whole page: frame, sidebar and tabs, and its tie to a browser tab."""

from collections.abc import Callable, Mapping
from typing import Any
from urllib.parse import parse_qsl

import panel as pn
import panel_material_ui as pmui
from bokeh.document import Document
from bokeh.server.contexts import BokehSessionContext

from sns_core.ensemble.notes import calculus_note
from sns_core.settings.experiment import formulation_of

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
from .widgets.sidebar.column import sidebar
from .widgets.static import parts, read
from .widgets.text import Text

_TAB_CLASSES: dict[str, Callable[[Session], Tab]] = dict(
    zip(TABS, (ExploreTab, LiveTab, SweepTab, ConvergenceTab, EquationsTab), strict=True)
)
_CROWDED = "Many have arrived at once. The flows play already, and controls and charts follow."
_FAILED = (
    "The page could not be brought up to date ({!r}), so its pictures may be those of earlier "
    "settings. Reload it: the address holds your settings, and the server's log has the details."
)


def _read_link(query: Mapping[str, Any]) -> tuple[PageState, list[str]]:
    """The state of a link, and a message for each parameter that had to be left out."""
    state, problems = PageState.from_query(query)
    return state, [f"Left out of the link: {problem}" for problem in problems]


def _badge(state: PageState) -> str:
    """The HTML that tells the resolution in the header."""
    if state.view.tab in ("live", "convergence"):  # these have resolutions of their own
        return ""
    experiment = state.experiment
    discretisation = formulation_of(experiment).discretisation
    in_space = f"{discretisation.size} {discretisation.setting}"
    return str(parts.badge(state.quality == "draft", in_space, experiment))


class Page:
    """One visitor's dashboard. A tab is built when it is first opened.

    The page polls its work, in ticks, only while some is under way. So a page at rest costs the
    server nothing.

    Attributes
    ----------
    panel : Panel object
        The whole page.
    connections : function
        Gives the number of browsers that show the page.
    later : function
        Takes a callback and a number of seconds, and has the callback called after that time.
        Without a server it does nothing, and the owner calls `tick`.
    """

    def __init__(self, query: Mapping[str, Any], hurried: bool = False) -> None:
        session = Session(*_read_link(query))
        session.hurried = hurried
        session.answering = TURNS.answering
        self.session = session
        self.connections: Callable[[], int] = lambda: 1
        self.later: Callable[[Callable[[], None], float], Any] = lambda _callback, _seconds: None
        self._tabs: dict[str, Tab] = {}
        self._shown_experiment = session.state.experiment
        self._history = History(session.state)
        self._scheduled_ticks = 0  # so far; only the last one scheduled is run
        self._tick_is_near = False

        self._messages = Text()
        self._tab_place = pn.Column(sizing_mode="stretch_both")
        controls = session.when_there_is_time(
            lambda: sidebar(session),
            Text(markup=str(parts.boxes([("note", _CROWDED)]))),
            sizing_mode="stretch_width",
        )
        self._frame = PageFrame(sidebar=controls, messages=self._messages, main=self._tab_place)
        self._frame.param.update(
            opening=session.state.to_search(), margin=0, sizing_mode="stretch_both"
        )
        themed = pmui.Column(self._frame, theme_config=THEME, margin=0, sizing_mode="stretch_both")
        # As the root, a column of panel-material-ui would bring its own page template.
        self.panel = pn.Column(themed, sizing_mode="stretch_both")

        session.on(self._frame, lambda tab: session.read(tab=tab), "tab")
        session.on(self._frame, self._return_to, "visited")
        session.after_change = self._follow_state
        session.guarded(session.refresh)()
        session.after_input = self.schedule_tick
        session.after_failure = self._show_failure

    def schedule_tick(self, seconds: float = SOON) -> None:
        """Have `tick` called after this time, in place of any tick that is further off."""
        if self._tick_is_near:
            return
        self._tick_is_near = seconds <= SOON
        self._scheduled_ticks += 1
        number = self._scheduled_ticks

        def tick_unless_replaced() -> None:
            if number == self._scheduled_ticks:
                self.tick()

        self.later(self.session.guarded(tick_unless_replaced), seconds)

    def tick(self) -> float | None:
        """Draw new results. Gives the seconds until the next tick, or None if none is needed.

        If the browser has gone, this stops the work instead.
        """
        self._tick_is_near = False
        tab = self._tabs.get(self.session.state.view.tab)
        if tab is None or not self.connections():
            self._release_all_tabs()
            return None
        if self.session.postponed and not ARRIVALS.are_waiting():
            with ARRIVALS.building():
                self.session.catch_up()
        seconds = tab.tick()
        if seconds is None and self.session.postponed:
            seconds = LATER
        if seconds is not None:
            self.schedule_tick(seconds)
        return seconds

    def status(self) -> str:
        """The status line of the tab in view, or "" if that tab has none."""
        request = getattr(self._tabs[self.session.state.view.tab], "request", None)
        return request.status().text if request else ""

    def close(self) -> None:
        """Stop the page's work, and free its memory."""
        ARRIVALS.end(self)
        self.session.close()
        self._release_all_tabs()
        self._tabs.clear()

    def _show_failure(self, error: Exception) -> None:
        self._messages.show_problems([("error", _FAILED.format(error))])

    def _return_to(self, visited: dict[str, Any]) -> None:
        """Open the address to which the browser's Back or Forward has led."""
        search = str(visited.get("search")).lstrip("?")
        state, problems = _read_link(dict(parse_qsl(search, keep_blank_values=True)))
        self._history.state = state
        self.session.open(state, problems)

    def _follow_state(self) -> None:
        """Bring the tab, the messages, the header and the address in line with the state."""
        state = self.session.state
        name = state.view.tab
        if name not in self._tabs:
            self._tabs[name] = _TAB_CLASSES[name](self.session)
            self.session.refresh()  # sets the new tab's widgets, and calls this method again
            return
        self._release_hidden_tabs()
        tab = self._tabs[name]
        tab.show()
        if self._tab_place.objects != [tab.panel]:
            self._tab_place.objects = [tab.panel]
        messages = [("error", error) for error in self.session.errors]
        if self.session.side_effects:
            messages.append(("note", self.session.side_effects))
        swapped = calculus_note(state.experiment.calculus, state.view.noises)
        if swapped and name != "convergence":
            messages.append(("warning", swapped))
        if state.note:
            messages.append(("note", state.note))
        self._messages.show_problems(messages)
        self._frame.param.update(tab=name, badge=_badge(state))
        if state != self._history.state:
            entry = self._history.is_new_entry(state)
            self._frame.address = {"search": state.to_search(), "entry": entry}

    def _release_hidden_tabs(self) -> None:
        """Stop live flows that are out of view, and hidden work for an earlier experiment."""
        state = self.session.state
        experiment_changed = state.experiment != self._shown_experiment
        self._shown_experiment = state.experiment
        for name, tab in self._tabs.items():
            # A convergence study has the settings of its benchmark, and not the experiment's.
            is_outdated = experiment_changed and name != "convergence"
            if name != state.view.tab and (is_outdated or name == "live"):
                tab.release()

    def _release_all_tabs(self) -> None:
        for tab in self._tabs.values():
            tab.release()


def _attach(page: Page, document: Document) -> None:
    """Tie a page to the Bokeh document of a browser tab: its template, its timers and its end."""
    context = document.session_context
    if isinstance(context, BokehSessionContext):
        page.connections = lambda: context.session.connection_count if context.session else 0
    document.template = read("page/page.html")
    document.template_variables.update(
        script=read("page/connection.js"), style=read("page/page.css")
    )
    page.later = lambda callback, seconds: document.add_timeout_callback(callback, 1000 * seconds)

    def start_ticking() -> None:
        ARRIVALS.end(page)
        page.schedule_tick(0)

    if page.session.hurried:
        ARRIVALS.hurry(page)
    pn.state.onload(start_ticking)  # Panel drops what is sent before the page has loaded
    pn.state.on_session_destroyed(lambda _context: page.close())


def served_page() -> Any:
    """The page of the visitor who is connecting now, as a Panel object."""
    arguments = pn.state.session_args or {}
    query = {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
    document = pn.state.curdoc
    in_a_crowd = False
    if document is not None and document.session_context:
        in_a_crowd = ARRIVALS.begin()
    page = Page(query, hurried=in_a_crowd)
    if document is not None:
        _attach(page, document)
    return page.panel
