"""The page in a notebook cell: a frame on a server that runs in a thread of the kernel.

Panel's own notebook output would, without the internet, put a copy of the widgets' JavaScript into
every widget: 55 MB in all, and more in one update than Jupyter's connection takes.
"""

import asyncio
import functools
import html
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from .server import make_server
from .state.link import State

HEIGHT, SCALE = 800, 0.8  # shrunk, so that the page fits beside JupyterLab's file list


@dataclass(frozen=True)
class Frame:
    """Shows itself in a notebook. `url` opens the same page in any browser on this machine."""

    url: str

    def _repr_html_(self) -> str:
        url = html.escape(self.url)
        style = f"border:0;width:{1 / SCALE:.0%};max-width:none;height:{HEIGHT}px"
        shrunk = f"transform:scale({SCALE});transform-origin:0 0"
        return (
            f'<div style="height:{SCALE * HEIGHT}px;overflow:hidden"><iframe title="SNS Explorer" '
            f'src="{url}" style="{style};{shrunk}"></iframe></div>'
            f'<a href="{url}" target="_blank">Open it in a tab</a>. It runs for as long as the '
            "kernel does, and on the kernel's machine: forward its port if that is not yours."
        )


@functools.cache
def _port() -> int:
    """Start the kernel's one server, on a free port of localhost."""
    port: Future[int] = Future()

    async def serve() -> None:
        try:
            server = make_server("127.0.0.1", 0, [])
            server.start()
        except Exception as error:  # raised in the cell
            port.set_exception(error)
        else:
            port.set_result(server.port)
            await asyncio.Event().wait()

    threading.Thread(target=asyncio.run, args=[serve()], name="sns-server", daemon=True).start()
    return port.result()


def frame(query: Mapping[str, Any]) -> Frame:
    """The page of this link. Raises ValueError for a bad parameter."""
    state, problems = State.from_query(query)
    if problems:
        raise ValueError(problems[0])
    return Frame(f"http://localhost:{_port()}/app{state.to_search()}")
