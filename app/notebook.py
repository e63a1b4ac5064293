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
from .server import make_server
from .state.link import PageState
from .widgets.static import parts


@dataclass(frozen=True)
class NotebookFrame:
    """Shows itself in a notebook. `url` opens the same page in any browser on this machine.

    `proxied` is its path on the Jupyter server, if that passes it on.
    """

    url: str
    proxied: str | None = None

    def _repr_html_(self) -> str:
        return str(parts.cell(self.proxied or self.url, self.proxied))


@functools.cache
def _server(proxied: bool) -> tuple[int, str]:
    """Start the kernel's one server, on a free port of localhost. Gives that, and the page's path.

    Behind a proxy its origin cannot be known. It then takes any, under a path that none can guess.
    """
    tune_threads()
    secret = secrets.token_hex(16) * proxied
    port: Future[int] = Future()

    async def serve() -> None:
        try:
            server = make_server("127.0.0.1", 0, ["*"] * proxied, secret)
            server.start()
        except Exception as error:  # raised in the cell
            port.set_exception(error)
        else:
            port.set_result(server.port)
            await asyncio.Event().wait()

    threading.Thread(target=asyncio.run, args=[serve()], name="sns-server", daemon=True).start()
    return port.result(), f"/{secret}" * proxied + "/app"


def frame(query: Mapping[str, Any]) -> NotebookFrame:
    """The page of this link. Raises ValueError for a bad parameter."""
    state, problems = PageState.from_query(query)
    if problems:
        raise ValueError(problems[0])
    prefix = jupyter_prefix()
    port, path = _server(prefix is not None)
    page = f"{port}{path}{state.to_search()}"
    return NotebookFrame(f"http://localhost:{page}", prefix and f"{prefix}proxy/{page}")
