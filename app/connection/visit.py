"""Answers the questions of one browser tab. static/scripts/channel.js asks them.

Each question belongs to a lane, and a lane has one open question at a time. So the server never
sends more than the link takes, and an answer is always to the latest that was asked.

=========== ==================================== ===============================================
Lane        Question                             Answer
=========== ==================================== ===============================================
screen      the visitor's `inputs`               the `parts` of the screen that have changed
alive       nothing                              nothing
a place     the `level` of its offer             the first piece of that picture
steps.NOISE a live flow and its `increments`     the first piece of its next steps
download    the `label` of an export             the first piece of its file
=========== ==================================== ===============================================

In the last three, a question with `more` gets the next piece.
"""

import asyncio
import logging
import threading
import weakref
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from ..computing.limits import MOST_LINK_CHARACTERS
from ..computing.turns import TURNS
from ..page import Page
from ..pictures.exports import EXPORTS, video
from ..pictures.shared import PICTURES, Offer
from ..state.inputs import query_of
from ..state.wording import in_words
from ..tabs.screen import SOON, Screen
from .parcels import Parcel

Message = dict[str, Any]
MOST_INPUTS = 100  # in one question
WAITING_AT_FULL_PACE = 8  # with more visitors waiting for results, each asks less often
_FAILED = (
    "The server could not do this ({!r}). Change a setting, or reload the page: the address holds "
    "your settings, and the server's log has the details."
)
_TOO_LONG = "These changes were too many or too long, and were not taken. Make them again."
_LOG = logging.getLogger(__name__)
_SCREEN_THREADS = ThreadPoolExecutor(4, "page-screens")
_DOWNLOAD_THREADS = ThreadPoolExecutor(2, "page-downloads")
# A video takes a core for long, so videos take turns.
_VIDEO_THREAD = ThreadPoolExecutor(1, "page-videos")
# All visitors' live flows that need Python take turns, and so take one core at most.
_LIVE_THREAD = ThreadPoolExecutor(1, "page-live")
_WAITING: "weakref.WeakSet[Visit]" = weakref.WeakSet()  # those who wait for a result


def _is_too_long(inputs: list[Any]) -> bool:
    """Whether a question has more inputs than a visitor makes, or longer ones than a link has."""
    return len(inputs) > MOST_INPUTS or any(
        len(str(one)) > 2 * MOST_LINK_CHARACTERS for one in inputs
    )


def flat_parts(screen: Screen) -> Message:
    """A screen as values for JSON, by names such as "tab" and "html.status"."""
    found = dict(screen.values)
    found |= {f"html.{place}": str(html) for place, html in screen.html.items()}
    found |= {f"controls.{place}": controls for place, controls in screen.controls.items()}
    for place, offer in screen.offers.items():
        names = [drawing.name for drawing in offer.drawings]
        found[f"offer.{place}"] = {"of": offer.of, "names": names, "isAwaited": offer.is_awaited}
    return found


class Visit:
    """One browser tab's page, and what is on its way there. Its methods run on the event loop."""

    def __init__(self) -> None:
        self.page: Page | None = None  # until the first question, and after the end
        self._page_lock = threading.Lock()
        self._sent: Message = {}
        self._offers: dict[str, Offer] = {}
        self._parcels: dict[str, Parcel] = {}  # by lane
        self._open_lanes: set[str] = set()
        self._has_ended = False

    async def answer(self, question: Message) -> tuple[Message, bytes]:
        """The answer to a question, and its bytes. One that fails has an `error` in words."""
        lane = str(question["lane"])
        if lane in self._open_lanes:
            return {"error": "The last question is still open."}, b""
        self._open_lanes.add(lane)
        try:
            if lane == "alive":
                return {}, b""
            if lane == "screen":
                if _is_too_long(question["inputs"]):
                    return {"error": _TOO_LONG}, b""
                return await self._next_screen(question), b""
            return await self._next_piece(lane, question)
        except InterruptedError:  # the visitor has left
            return {}, b""
        except Exception as error:  # without an answer, the lane would stay closed
            if lane == "download" and isinstance(error, OSError | ValueError):
                return {"error": f"Not written. {in_words(str(error) or repr(error))}"}, b""
            _LOG.exception("The page could not answer a question in the lane %r", lane[:20])
            return {"error": _FAILED.format(error)}, b""
        finally:
            self._open_lanes.discard(lane)

    async def close(self) -> None:
        """Stop all work, and free the memory and the files."""
        self._has_ended = True
        _WAITING.discard(self)
        for parcel in self._parcels.values():
            parcel.discard()
        self._parcels = {}
        await asyncio.wrap_future(_SCREEN_THREADS.submit(self._close_page))

    def _close_page(self) -> None:
        with self._page_lock:
            page, self.page = self.page, None
            self._offers = {}
            if page is not None:
                page.close()

    async def _next_screen(self, question: Message) -> Message:
        screen = await asyncio.wrap_future(_SCREEN_THREADS.submit(self._screen_after, question))
        parts = flat_parts(screen)
        changed = {name: part for name, part in parts.items() if self._sent.get(name) != part}
        self._sent |= changed
        if screen.again is None or screen.again > SOON:
            _WAITING.discard(self)
            return {"parts": changed, "again": screen.again}
        _WAITING.add(self)
        slowing = max(len(_WAITING) / WAITING_AT_FULL_PACE, 1)
        return {"parts": changed, "again": screen.again * slowing}

    def _screen_after(self, question: Message) -> Screen:
        """Apply the question's inputs, and describe the page. The first question has its link."""
        with self._page_lock, TURNS.answering():
            if self._has_ended:
                raise InterruptedError
            if self.page is None:
                self.page = Page(query_of(str(question["search"])))
            for name, text in question["inputs"]:
                self.page.take(str(name), str(text))
            screen = self.page.screen()
            self._offers = screen.offers
            return screen

    async def _next_piece(self, lane: str, question: Message) -> tuple[Message, bytes]:
        """The next piece in a lane; or no `size`, if there is nothing to send now."""
        parcel = self._parcels.pop(lane, None)
        if not question.get("more"):
            if parcel is not None:  # the browser has given it up
                parcel.discard()
            parcel = await self._new_parcel(lane, question)
        if parcel is None:
            return {}, b""
        piece = parcel.next_piece(int(question["bytes"]))
        if parcel.is_delivered or self._has_ended:
            parcel.discard()
        else:
            self._parcels[lane] = parcel
        return parcel.header, piece

    async def _new_parcel(self, lane: str, question: Message) -> Parcel | None:
        if self.page is None:
            return None
        if lane == "download":
            return await self._download(self.page, str(question["label"]))
        if lane.startswith("steps."):
            return await self._live_steps(self.page, lane.removeprefix("steps."), question)
        offer = self._offers.get(lane)
        if offer is None or not offer.drawings:
            return None
        level = min(max(int(question["level"]), 0), len(offer.drawings) - 1)
        drawing = offer.drawings[level]
        picture = PICTURES.get(drawing)
        if not picture.done():
            await asyncio.shield(asyncio.wrap_future(picture))  # other visitors wait for it too
        return Parcel.of_bytes(picture.result(), of=offer.of, name=drawing.name, level=level)

    async def _live_steps(self, page: Page, noise: str, question: Message) -> Parcel | None:
        """Take some steps of a live flow that needs Python."""
        steps = page.live.plan.steps
        if steps is None or steps.recipe != question["recipe"]:
            return None
        arguments = noise, question["psi"], question["increments"], int(question["first"])
        content = await asyncio.wrap_future(_LIVE_THREAD.submit(steps.take, *arguments))
        return None if content is None else Parcel.of_bytes(content)

    async def _download(self, page: Page, label: str) -> Parcel:
        """Write an export of the scene on show. Raises ValueError if it cannot be had."""
        is_live = page.session.state.view.tab == "live"
        scene = page.live.scene if is_live else page.explore.scene
        exports = {export.label: export for export in EXPORTS}
        if scene is None or label not in exports:
            raise ValueError("the page has changed meanwhile: try again")
        if obstacle := exports[label].obstacle(scene):
            raise ValueError(obstacle)
        scene = scene._replace(abandoned=lambda: self._has_ended)
        threads = _VIDEO_THREAD if exports[label].write is video else _DOWNLOAD_THREADS
        return await asyncio.wrap_future(threads.submit(Parcel.of_export, exports[label], scene))
