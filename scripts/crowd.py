"""Visitors without a browser: they ask a server on this machine for all that a browser would.

Thirty browsers would need far more of the machine than the server does.
"""

import asyncio
import json
import re
import time
import uuid
from typing import Any
from urllib.parse import urljoin, urlsplit

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

READY = {"type": "event", "name": "document_ready", "values": {"type": "map"}}


class Guest:
    """One visitor, who speaks Bokeh's protocol as a browser tab would.

    Attributes
    ----------
    flows, charts : asyncio.Event
        Set when film data with flows in it has come, and when the last of the charts has.
    """

    def __init__(self, url: str) -> None:
        if urlsplit(url).hostname != "localhost":
            raise ValueError(f"{url} is not on this machine: give an address on localhost")
        self.url = url
        self.flows = asyncio.Event()
        self.charts = asyncio.Event()
        self._socket: Any = None

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        """Send a message of Bokeh's, which is three parts: a header, metadata and the content."""
        header = {"msgid": uuid.uuid4().hex, "msgtype": kind}
        for part in (header, {}, content):
            self._socket.write_message(json.dumps(part))

    def _receive(self, part: str | bytes | None) -> None:
        """Take a part of a message. It is only searched, as parsing costs too much CPU."""
        if part is None:  # the socket has closed
            return
        if isinstance(part, bytes):
            if b'"clip"' in part[:100_000]:
                self.flows.set()
        elif '"ACK"' in part[:100]:
            asyncio.get_running_loop().call_soon(self._send, "PULL-DOC-REQ", {})
        elif '"PULL-DOC-REPLY"' in part[:100]:
            # A browser says that it is ready when it has drawn the page.
            event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": READY}
            asyncio.get_running_loop().call_later(0.5, self._send, "PATCH-DOC", {"events": [event]})
        elif "density_v" in part:
            self.charts.set()

    async def _fetch_page(self, with_scripts: bool) -> str:
        """Fetch the page, and its scripts if asked. Gives the session's token."""
        client = AsyncHTTPClient(
            force_instance=True, defaults={"request_timeout": 300, "connect_timeout": 300}
        )
        page = (await client.fetch(self.url)).body.decode()
        if with_scripts:
            scripts = re.findall(r'<script[^>]* src="(?!\w+:|//)([^"]+)"', page)
            await asyncio.gather(*(client.fetch(urljoin(self.url, script)) for script in scripts))
        client.close()
        (token,) = re.findall(r'"token": ?"([^"]+)"', page)
        return str(token)

    async def arrive(self, with_scripts: bool = True) -> tuple[float, float]:
        """Open the page. Gives the seconds until the flows are there, and until the charts are."""
        began = time.perf_counter()
        token = await self._fetch_page(with_scripts)
        self._socket = await websocket_connect(
            HTTPRequest(
                f"ws://{urlsplit(self.url).netloc}/app/ws", request_timeout=300, connect_timeout=300
            ),
            subprotocols=["bokeh", token],
            on_message_callback=self._receive,
            max_message_size=10**8,
        )
        await self.flows.wait()
        flows = time.perf_counter() - began
        await self.charts.wait()
        return flows, time.perf_counter() - began

    def leave(self) -> None:
        """Close the tab."""
        self._socket.close()


def crowd(url: str, count: int, within: float, **options: bool) -> list[tuple[float, float]]:
    """Let `count` guests arrive evenly within some seconds, and leave when all have their charts.

    Gives the seconds that each has waited for the flows, and for the charts.
    """

    async def visit() -> list[tuple[float, float]]:
        async def arrive_after(guest: Guest, delay: float) -> tuple[float, float]:
            await asyncio.sleep(delay)
            return await asyncio.wait_for(guest.arrive(**options), 400)

        guests = [Guest(url) for _ in range(count)]
        arrivals = [arrive_after(guest, within * k / count) for k, guest in enumerate(guests)]
        waits = await asyncio.gather(*arrivals)
        for guest in guests:
            guest.leave()
        await asyncio.sleep(0.2)
        return waits

    return asyncio.run(visit())
