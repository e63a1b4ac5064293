"""The page as a Panel app: one component that passes messages, in a template of our own."""

import asyncio
import functools
import json
import re
from collections.abc import Callable
from typing import Any

import jinja2
import panel as pn
from bokeh.document import Document
from bokeh.server.contexts import BokehSessionContext
from panel.io.resources import LOCAL_DIST

from ..markup import TEMPLATES, script, styles
from ..state.view import TABS
from .panel_internals import Component
from .visit import Visit

WATCH_SECONDS = 1  # between two looks at whether the visitor is still there


class Bridge(Component):
    """Passes each question of the browser to a `Visit`, and sends its answer back.

    It shows nothing. A question is JSON, and an answer is JSON with some bytes.

    Attributes
    ----------
    connections : function
        Gives the number of browser tabs that are connected.
    """

    _esm = script("bridge.js")

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self.visit = Visit()
        self.connections: Callable[[], int] = lambda: 1
        self._has_loaded = asyncio.Event()
        self._watch: asyncio.Task[None] | None = None
        self.on_msg(self._answer)

    async def note_loading(self) -> None:
        """Let answers go out. Panel drops what is sent before the page has loaded."""
        self._has_loaded.set()

    async def _answer(self, event: Any) -> None:
        if self._watch is None:
            self._watch = asyncio.create_task(self._close_when_left())
        question = json.loads(event.data)
        answer, content = await self.visit.answer(question)
        await self._has_loaded.wait()
        if self.connections():
            text = json.dumps(answer | {"lane": question["lane"]}, separators=(",", ":"))
            self.send({"text": text, "content": content} if content else {"text": text})

    async def _close_when_left(self) -> None:
        """End the visit's work once its tab has closed. Bokeh would wait for many seconds."""
        while self.connections():
            await asyncio.sleep(WATCH_SECONDS)
        self._has_loaded.set()
        await self.visit.close()


def _unused_scripts() -> re.Pattern[str]:
    """Matches the names of the large scripts that Panel adds, and that the page has no use for."""
    names = ["bokeh-gl", "bokeh-mathjax", "datatabulator"]
    major, minor = map(int, pn.__version__.split(".")[:2])
    if (major, minor) >= (1, 11):  # before that, Panel's own script needs these
        names.append("bokeh-tables")
    return re.compile("|".join(names))


@functools.cache
def _template() -> jinja2.Template:
    """The whole HTML page, with our scripts and styles in it."""
    shared = {"script": script("main.js"), "styles": styles(), "tabs": TABS}
    return TEMPLATES.get_template(
        "page.html", globals=shared | {"unused_scripts": _unused_scripts()}
    )


def _attach(bridge: Bridge, document: Document) -> None:
    """Tie a bridge to the Bokeh document of a browser tab."""
    context = document.session_context
    if isinstance(context, BokehSessionContext):
        bridge.connections = lambda: context.session.connection_count if context.session else 0
    document.template = _template()
    # Without this, Panel's style sheets come from its CDN if the session is made by the websocket.
    document.template_variables["dist_url"] = LOCAL_DIST
    # static/scripts/connection.js deals with a lost connection.
    document.config.update(reconnect_session=False, notify_connection_status=False)
    pn.config.browser_info = False  # for this session alone. It would cost seven messages
    pn.state.onload(bridge.note_loading)


def served_page() -> Any:
    """The page of the visitor who is connecting now, as a Panel object.

    It has no state yet: the browser's first question brings the link.
    """
    bridge = Bridge()
    if pn.state.curdoc is not None:
        _attach(bridge, pn.state.curdoc)
    return bridge
