"""The page in a notebook cell: a frame on a server that runs in a thread of the kernel.

Panel's own notebook output would, without the internet, put a copy of the widgets' JavaScript into
every widget: 55 MB in all, and more in one update than Jupyter's connection takes.
"""

import asyncio
import functools
import secrets
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

from .computing.process import tune_threads
from .hub import jupyter_prefix
from .server import make_server, page_path
from .state.link import PageState
from .widgets.static import parts


@dataclass(frozen=True)
class NotebookFrame:
    """The dashboard as the output of a notebook cell.

    `url` opens the same page in any browser on this machine. `proxied` is the page's path on the
    Jupyter server, or None if that server is no proxy.
    """

    url: str
    proxied: str | None = None

    def _repr_html_(self) -> str:
        return str(parts.cell(self.proxied or self.url, self.proxied))


@functools.cache
def _server(proxied: bool) -> tuple[int, str]:
    """Start the kernel's one server on localhost. Gives its port, and the page's path."""
    tune_threads()
    if proxied:
        # The proxy's origin cannot be known. So any is taken, under a path that none can guess.
        origins = ["*"]
        secret = secrets.token_hex(16)
    else:
        origins = []
        secret = ""
    port: Future[int] = Future()

    async def serve() -> None:
        try:
            server = make_server("127.0.0.1", 0, origins, secret)
            server.start()
        except Exception as error:  # `port.result()` raises it in the cell
            port.set_exception(error)
        else:
            port.set_result(server.port)
            await asyncio.Event().wait()  # for as long as the kernel lives

    threading.Thread(target=asyncio.run, args=[serve()], name="sns-server", daemon=True).start()
    return port.result(), page_path(secret)


def frame(query: Mapping[str, Any]) -> NotebookFrame:
    """The page with these link parameters, for a cell. Raises ValueError for a bad parameter."""
    state, problems = PageState.from_query(query)
    if problems:
        raise ValueError(problems[0])
    prefix = jupyter_prefix()
    port, path = _server(proxied=prefix is not None)
    page = f"{port}{path}{state.to_search()}"
    proxied = f"{prefix}proxy/{page}" if prefix else None
    return NotebookFrame(f"http://localhost:{page}", proxied)
