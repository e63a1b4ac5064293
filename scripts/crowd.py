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
    """One tab.

    Attributes
    ----------
    flows, charts : asyncio.Event
        Set when a reel with flows in it has come, and the last of the charts.
    """

    def __init__(self, url: str) -> None:
        if urlsplit(url).hostname != "localhost":
            raise ValueError(f"{url} is not on this machine: give an address on localhost")
        self.url, self.flows, self.charts = url, asyncio.Event(), asyncio.Event()
        self._socket: Any = None

    def _send(self, kind: str, content: dict[str, Any]) -> None:
        for part in ({"msgid": uuid.uuid4().hex, "msgtype": kind}, {}, content):
            self._socket.write_message(json.dumps(part))

    def _receive(self, part: str | bytes | None) -> None:
        if isinstance(part, bytes):
            if b'"clip"' in part[:100_000]:
                self.flows.set()
        elif part and '"ACK"' in part[:100]:
            asyncio.get_running_loop().call_soon(self._send, "PULL-DOC-REQ", {})
        elif part and '"PULL-DOC-REPLY"' in part[:100]:
            event = {"kind": "MessageSent", "msg_type": "bokeh_event", "msg_data": READY}
            asyncio.get_running_loop().call_later(0.5, self._send, "PATCH-DOC", {"events": [event]})
        elif part and "density_v" in part:
            self.charts.set()

    async def arrive(self, with_scripts: bool = True) -> tuple[float, float]:
        """Gives the seconds until the flows are there, and until the charts are."""
        began = time.perf_counter()
        client = AsyncHTTPClient(
            force_instance=True, defaults={"request_timeout": 300, "connect_timeout": 300}
        )
        page = (await client.fetch(self.url)).body.decode()
        scripts = re.findall(r'<script[^>]* src="(?!\w+:|//)([^"]+)"', page) * with_scripts
        await asyncio.gather(*(client.fetch(urljoin(self.url, script)) for script in scripts))
        client.close()
        (token,) = re.findall(r'"token": ?"([^"]+)"', page)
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
    """So many arrive evenly within these seconds, and leave when all have their charts."""

    async def visit() -> list[tuple[float, float]]:
        async def late(guest: Guest, delay: float) -> tuple[float, float]:
            await asyncio.sleep(delay)
            return await asyncio.wait_for(guest.arrive(**options), 400)

        guests = [Guest(url) for _ in range(count)]
        waits = await asyncio.gather(*(late(g, within * k / count) for k, g in enumerate(guests)))
        for guest in guests:
            guest.leave()
        await asyncio.sleep(0.2)
        return waits

    return asyncio.run(visit())
