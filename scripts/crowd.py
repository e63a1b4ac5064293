"""Visitors without a browser: they ask a server on this machine for all that a browser would.

Thirty browsers would need far more of the machine than the server does.
"""

import asyncio
import json
import re
import time
import uuid
from typing import Any, NamedTuple
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

PIECE_BYTES = 2**18
PATIENCE = 300  # seconds
_TIMEOUTS: dict[str, Any] = {"request_timeout": PATIENCE, "connect_timeout": PATIENCE}
_STYLE_SHEETS = ("css/loading.css", "bundled/theme/default.css", "bundled/theme/native.css")


class Waits(NamedTuple):
    """The seconds from a guest's first request until it has these."""

    flows: float  # and the controls
    charts: float
    whole_film: float


class Guest:
    """One visitor to the Explore tab, who speaks Bokeh's protocol and the page's own.

    Attributes
    ----------
    parts : dict
        The screen, as the server has described it so far.
    largest_message : int
        The bytes of the largest part of a message that has come.
    """

    def __init__(self, url: str) -> None:
        if urlsplit(url).hostname != "localhost":
            raise ValueError(f"{url} is not on this machine: give an address on localhost")
        self.url = url
        self.parts: dict[str, Any] = {}
        self.largest_message = 0
        self._socket: Any = None
        self._bridge = ""  # the id of the page's one model
        self._answers: dict[str, asyncio.Future[dict[str, Any]]] = {}  # by lane
        self._awaiting_bytes: list[dict[str, Any]] = []  # answers, in the order of their bytes

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        """Send a message of Bokeh's, which is three parts: a header, metadata and the content."""
        header = {"msgid": uuid.uuid4().hex, "msgtype": kind}
        for part in (header, {}, content):
            self._socket.write_message(json.dumps(part))

    def _send_event(self, name: str, **values: Any) -> None:
        entries = {"type": "map", "entries": list(values.items())}
        data = {"type": "event", "name": name, "values": entries}
        event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": data}
        self._send("PATCH-DOC", {"events": [event]})

    def _receive(self, part: str | bytes | None) -> None:
        """Take a part of a message. The bytes of an answer come as a part of their own."""
        if part is None:  # the socket has closed
            return
        self.largest_message = max(self.largest_message, len(part))
        if isinstance(part, bytes):
            self._resolve(self._awaiting_bytes.pop(0) | {"received": len(part)})
            return
        content = json.loads(part)
        if content.get("msgtype") == "ACK":
            self._resolve({"lane": "connection"})
        elif "doc" in content:
            self._resolve({"lane": "document", "id": content["doc"]["roots"][0]["id"]})
        for event in content.get("events", ()):
            if event["kind"] == "MessageSent":
                data = dict(dict(event["msg_data"]["values"]["entries"])["data"]["entries"])
                if "content" in data:
                    self._awaiting_bytes.append(json.loads(data["text"]))
                else:
                    self._resolve(json.loads(data["text"]))

    def _resolve(self, answer: dict[str, Any]) -> None:
        self._answers.pop(answer["lane"]).set_result(answer)

    def _next_answer(self, lane: str) -> asyncio.Future[dict[str, Any]]:
        self._answers[lane] = asyncio.get_running_loop().create_future()
        return self._answers[lane]

    async def _ask(self, lane: str, **question: Any) -> dict[str, Any]:
        answer = self._next_answer(lane)
        text = json.dumps(question | {"lane": lane})
        self._send_event("data_event", model={"id": self._bridge}, data=text)
        if error := (await answer).get("error"):
            raise RuntimeError(error)
        return answer.result()

    async def _screen(self) -> float | None:
        """Ask for the screen. Gives the seconds after which it may have changed."""
        answer = await self._ask("screen", inputs=[], search=urlsplit(self.url).query)
        self.parts |= answer["parts"]
        return answer["again"]

    async def _picture(self, place: str, level: int) -> None:
        answer = await self._ask(place, level=level, bytes=PIECE_BYTES // 4)
        missing = answer["size"] - answer["received"]
        while missing:
            missing -= (await self._ask(place, more=True, bytes=PIECE_BYTES))["received"]

    async def _connect(self) -> None:
        """Fetch the page with its scripts and style sheets, and open its Bokeh session."""
        client = AsyncHTTPClient(force_instance=True, defaults=_TIMEOUTS)
        page = (await client.fetch(self.url)).body.decode()
        files = re.findall(r'<script[^>]* src="(?!\w+:|//)([^"]+)"', page)
        files += [f"static/extensions/panel/{name}" for name in _STYLE_SHEETS]
        gzip: dict[str, Any] = {
            "headers": {"Accept-Encoding": "gzip"},
            "decompress_response": False,
        }
        await asyncio.gather(*(client.fetch(urljoin(self.url, f), **gzip) for f in files))
        client.close()
        (token,) = re.findall(r'"token": ?"([^"]+)"', page)
        connection = self._next_answer("connection")
        self._socket = await websocket_connect(
            HTTPRequest(f"ws://{urlsplit(self.url).netloc}/app/ws", **_TIMEOUTS),
            subprotocols=["bokeh", token],
            on_message_callback=self._receive,
        )
        await connection
        document = self._next_answer("document")
        self._send("PULL-DOC-REQ", {})
        self._bridge = (await document)["id"]
        self._send_event("document_ready")

    async def arrive(self) -> Waits:
        """Open a page whose runs are stored, and fetch all its pictures in the browser's order."""
        began = time.perf_counter()
        await self._connect()
        again = await self._screen()
        while again and not self.parts["offer.chart"]["names"]:
            await asyncio.sleep(again)
            again = await self._screen()
        await self._picture("flows", 0)
        flows = time.perf_counter() - began
        snapshots = asyncio.create_task(self._picture("flows", 1))
        await asyncio.gather(self._picture("chart", 0), self._picture("densities", 0))
        charts = time.perf_counter() - began
        while again:
            await asyncio.sleep(again)
            again = await self._screen()
        await snapshots
        await self._picture("flows", 2)
        return Waits(flows, charts, time.perf_counter() - began)

    def leave(self) -> None:
        """Close the tab."""
        self._socket.close()


def crowd(url: str, count: int, within: float) -> list[Waits]:
    """Let `count` guests arrive evenly within some seconds, and leave when all have everything."""

    async def visit() -> list[Waits]:
        async def arrive_after(guest: Guest, delay: float) -> Waits:
            await asyncio.sleep(delay)
            return await asyncio.wait_for(guest.arrive(), PATIENCE)

        guests = [Guest(url) for _ in range(count)]
        arrivals = [arrive_after(guest, within * k / count) for k, guest in enumerate(guests)]
        waits = await asyncio.gather(*arrivals)
        for guest in guests:
            guest.leave()
        await asyncio.sleep(0.2)
        return waits

    return asyncio.run(visit())
