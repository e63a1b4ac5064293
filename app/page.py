"""The whole page: header, sidebar and tabs, and its tie to a browser tab."""

import logging
import time
from collections.abc import Callable, Mapping
from typing import Any

import panel as pn
import panel_material_ui as pmui
from bokeh.server.contexts import BokehSessionContext
from tornado.websocket import WebSocketClosedError

from .state.link import TABS, State
from .state.session import Session, Tab
from .tabs.convergence import ConvergenceTab
from .tabs.equations import EquationsTab
from .tabs.explore import ExploreTab
from .tabs.sweep import SweepTab
from .widgets import look
from .widgets.sidebar import sidebar

TICK_MILLISECONDS = 100
LINK_SECONDS = 0.5  # browsers refuse an address that changes much more often
_KINDS: dict[str, Callable[[Session], Tab]] = dict(
    zip(TABS, (ExploreTab, SweepTab, ConvergenceTab, EquationsTab), strict=True)
)


class Page:
    """One visitor's dashboard. A tab is built when it is first opened."""

    def __init__(self, query: Mapping[str, Any]) -> None:
        state, problems = State.from_query(query)
        self.session = session = Session(state, [f"Left out of the link: {p}" for p in problems])
        self._tabs: dict[str, Tab] = {}
        self._experiment, self._connected = state.experiment, False
        self._linked, self._linked_at = state, 0.0
        self.connections: Callable[[], int] = lambda: 1
        self.write_link: Callable[[str], Any] = lambda _search: None
        self._messages = look.text(css_classes=["messages"])
        self._badge = look.text(
            align="center", sizing_mode=None, width=340, styles={"text-align": "right"}
        )
        self._place = pn.Column(sizing_mode="stretch_both")
        main = pn.Column(
            self._messages,
            self._place,
            sizing_mode="stretch_both",
            styles={"padding": "2px 14px 4px", "overflow": "hidden auto", "min-width": "0"},
        )
        body = pn.Row(
            sidebar(session), main, sizing_mode="stretch_both", styles={"min-height": "0"}
        )
        self.panel = pmui.Column(
            self._header(), body, theme_config=look.THEME, margin=0, sizing_mode="stretch_both"
        )
        session.follow(self._follow)
        session.guarded(session.refresh)()
        tick = session.guarded(self._tick)
        self._ticker = pn.io.PeriodicCallback(
            callback=tick, period=TICK_MILLISECONDS, log=False, background=True
        )
        pn.state.onload(self._ticker.start)  # Panel drops what is sent before the page is ready

    def _header(self) -> Any:
        title = look.text(
            f'<b style="font-size:19px;color:{look.ACCENT}">SNS Explorer</b>'
            f'<div style="font-size:11px;color:{look.MUTED}">what noise does to a fluid</div>',
            width=240,
            sizing_mode=None,
            align="center",
            margin=(0, 0, 0, 16),
        )
        menu = pmui.TabMenu(items=[name.title() for name in TABS], margin=0, align="end")
        self.session.follow(
            lambda: menu.param.update(active=TABS.index(self.session.state.view.tab))
        )
        self.session.on(menu, lambda index: self.session.change(tab=TABS[index]), "active")
        return pn.Row(
            title,
            menu,
            pn.HSpacer(),
            self._badge,
            height=49,
            sizing_mode="stretch_width",
            styles={"border-bottom": "1px solid #dde2e8", "padding-right": "14px"},
        )

    def _follow(self) -> None:
        state, name = self.session.state, self.session.state.view.tab
        if name not in self._tabs:
            self._tabs[name] = _KINDS[name](self.session)
            self.session.refresh()  # the new tab's widgets follow the state too
            return
        if state.experiment != self._experiment:
            self._experiment = state.experiment
            for other in self._tabs.keys() - {name, "convergence"}:
                self._tabs[other].release()
        self._tabs[name].show()
        if self._place.objects != [self._tabs[name].panel]:
            self._place.objects = [self._tabs[name].panel]
        boxes = [look.box("error", error) for error in self.session.errors]
        self._messages.object = "".join(boxes) + look.box("note", state.note) * bool(state.note)
        e = state.experiment
        draft = "<b style='background:#fff0c2;padding:3px 8px;border-radius:4px'>Draft</b> "
        in_space = f"{e.modes} modes" if state.spectral else f"{e.cells} cells"
        resolution = draft * (state.quality == "draft") + f"{in_space}, {e.steps} steps"
        resolution += f", carried on from t = {e.extended_from:g}" * bool(e.extended_from)
        self._badge.object = "" if name == "convergence" else resolution

    def _tick(self) -> None:
        """The work stops as soon as the browser has gone, and goes on if it comes back."""
        was, self._connected = self._connected, self.connections() > 0
        if self._connected:
            tab = self._tabs[self.session.state.view.tab]
            tab.tick() if was else tab.show()
        elif was:
            for tab in self._tabs.values():
                tab.release()
        state = self.session.state
        if state != self._linked and time.monotonic() > self._linked_at + LINK_SECONDS:
            self._linked, self._linked_at = state, time.monotonic()
            self.write_link(state.to_search())

    def close(self) -> None:
        """Free the work and the memory."""
        self._ticker.stop()
        self.session.close()
        while self._tabs:
            self._tabs.popitem()[1].release()


def _is_news(record: logging.LogRecord) -> bool:
    """A tab may close with a frame on its way. Panel then leaves the failed writes unawaited."""
    return not (record.exc_info and isinstance(record.exc_info[1], WebSocketClosedError))


def served_page() -> Any:
    """The page of the visitor who is connecting now, kept in step with their address bar."""
    logging.getLogger("asyncio").addFilter(_is_news)
    arguments = pn.state.session_args or {}
    query = {name: values[-1].decode(errors="replace") for name, values in arguments.items()}
    page, location = Page(query), pn.state.location

    if location is not None:
        page.write_link = lambda search: location.param.update(search=search)
    context = pn.state.curdoc.session_context if pn.state.curdoc else None
    if isinstance(context, BokehSessionContext):
        page.connections = lambda: context.session.connection_count if context.session else 0
    pn.state.on_session_destroyed(lambda _context: page.close())
    return page.panel
