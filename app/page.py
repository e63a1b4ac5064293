"""One visitor's dashboard: it takes their inputs, and describes what they are to see."""

from collections.abc import Callable, Mapping
from typing import Any

from sns_core.ensemble.notes import calculus_note
from sns_core.settings.experiment import formulation_of

from .computing.request import Request
from .controls.sidebar import sidebar
from .markup import parts
from .state.history import History
from .state.inputs import query_of, read_link, take_input
from .state.link import PageState
from .state.session import Session
from .state.view import TABS
from .tabs.convergence import ConvergenceTab
from .tabs.equations import EquationsTab
from .tabs.explore import ExploreTab
from .tabs.live import LiveTab
from .tabs.screen import Screen, Tab
from .tabs.sweep import SweepTab


def _badge(state: PageState) -> str:
    """The HTML that tells the resolution in the header."""
    if state.view.tab in ("live", "convergence"):  # these have resolutions of their own
        return ""
    experiment = state.experiment
    discretisation = formulation_of(experiment).discretisation
    in_space = f"{discretisation.size} {discretisation.setting}"
    return str(parts.badge(state.quality == "draft", in_space, experiment))


class Page:
    """One visitor's dashboard, without a browser or a server. It is for one thread at a time.

    Nothing is computed before the first `screen`, and a page at rest costs nothing.
    """

    def __init__(self, query: Mapping[str, Any]) -> None:
        session = Session(*read_link(query))
        self.session = session
        self.explore = ExploreTab(session)
        self.live = LiveTab(session)
        others = SweepTab(session), ConvergenceTab(session), EquationsTab(session)
        self._tabs: dict[str, Tab] = dict(
            zip(TABS, (self.explore, self.live, *others), strict=True)
        )
        self._shown_experiment = session.state.experiment
        self._history = History(session.state)
        self._address: dict[str, Any] = {"number": 0}
        self._set_address("keep")

    @property
    def request(self) -> Request | None:
        """The request of the tab in view, if that tab has one."""
        return getattr(self._tabs[self.session.state.view.tab], "request", None)

    def take(self, name: str, text: str = "") -> None:
        """Apply the input of a control, or of the browser's Back or Forward ("visit")."""
        buttons: dict[str, Callable[[Request], None]] = {
            "start": Request.start,
            "stop": Request.stop,
        }
        if name in buttons:
            # First the request has to follow the inputs before this one.
            self._tabs[self.session.state.view.tab].fill(Screen())
            if self.request is not None:
                buttons[name](self.request)
            if self.request is self.explore.request:
                buttons[name](self.explore.budgets.request)
        elif name == "visit":
            self.session.open(*read_link(query_of(text)))
            self._history.state = self.session.state
            self._set_address("keep")
        else:
            take_input(self.session, name, text)

    def screen(self) -> Screen:
        """Bring the work in line with the state, and describe what there is to see now."""
        session = self.session
        state, view = session.state, session.state.view
        screen = Screen(
            messages=[("error", error) for error in session.errors],
            html={"badge": _badge(state), "status": "", "pin": ""},
            controls={"sidebar": sidebar(session), "actions": []},
        )
        screen.messages += [("note", note) for note in session.notes]
        swapped = calculus_note(state.experiment.calculus, view.noises)
        if swapped and view.tab != "convergence":
            screen.say("warning", swapped)
        if state.note:
            screen.messages.append(("note", state.note))
        self._tabs[view.tab].fill(screen)
        self._release_hidden_tabs()  # afterwards, so that runs which two tabs share go on
        screen.html["messages"] = parts.boxes(screen.messages)
        screen.values |= {
            "tab": view.tab,
            "address": self._next_address(),
            "openings": session.openings,
            "hasRefusedSettings": bool(session.refused) and view.tab != "convergence",
            "grid": {"rows": len(view.fields), "columns": len(view.noises) or 1},
            "choices": {"time": view.time, "probe": view.probe, "zoom": view.zoom},
        }
        return screen

    def close(self) -> None:
        """Stop the page's work, and free its memory."""
        for tab in self._tabs.values():
            tab.release()

    def _set_address(self, action: str) -> None:
        """Set the link, and what to do with it. Its number makes it differ from the last."""
        number = self._address["number"] + 1
        self._address = {
            "search": self.session.state.to_search(),
            "action": action,
            "number": number,
        }

    def _next_address(self) -> dict[str, Any]:
        """The state's link, and whether it is to get a new entry in the browser's history."""
        state = self.session.state
        if state != self._history.state:
            self._set_address("push" if self._history.is_new_entry(state) else "replace")
        return self._address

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
