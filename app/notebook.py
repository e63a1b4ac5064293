"""The page in a notebook cell: a frame on a server that runs in a thread of the kernel.

Panel's own notebook output would, without the internet, put a copy of the widgets' JavaScript into
every widget: 55 MB in all, and more in one update than Jupyter's connection takes.
"""

import asyncio
import functools
import logging
import secrets
import sys
import threading
from collections.abc import Mapping
from concurrent.futures import Future
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import jinja2
from tornado.web import RequestHandler

from .computing.process import tune_threads
from .hub import jupyter_prefix
from .server import make_server, page_path
from .state.link import PageState

_TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("static") / "cell"), autoescape=True
)
# Tells this kernel's server from that of an earlier kernel which had the same port.
_KERNEL_ID = secrets.token_hex(8)


@dataclass(frozen=True)
class NotebookFrame:
    """The dashboard as the output of a notebook cell.

    `path` has the link's parameters. `prefix` is the base URL of the Jupyter server through which
    the browser reaches the port, or None if it does so directly.
    """

    port: int
    path: str
    prefix: str | None = None

    @property
    def url(self) -> str:
        """The address of the same page, for any browser on the kernel's machine."""
        return f"http://localhost:{self.port}{self.path}"

    def _repr_html_(self) -> str:
        proxied = self.prefix is not None
        server = f"{self.prefix}proxy/{self.port}" if proxied else f"http://localhost:{self.port}"
        cell = _TEMPLATES.get_template("cell.html")
        alive = f"{server}/alive/{_KERNEL_ID}"
        return cell.render(page=server + self.path, alive=alive, proxied=proxied)


class ColabFrame(NotebookFrame):
    """The dashboard as the output of a cell on Colab, whose own frame leads to a kernel's port."""

    def _ipython_display_(self) -> None:
        from google.colab.output import serve_kernel_port_as_iframe
        from IPython.display import publish_display_data

        serve_kernel_port_as_iframe(self.port, path=self.path, height="800")
        publish_display_data({"text/html": _TEMPLATES.get_template("colab.html").render()})


class _AliveHandler(RequestHandler):
    """Tells cell.js whether the kernel that made its cell is still the one that answers."""

    def get(self, kernel_id: str) -> None:
        self.set_header("Access-Control-Allow-Origin", "*")  # the notebook has another origin
        # Not an error's status, of which Tornado would print a warning into the notebook.
        self.write("running" if kernel_id == _KERNEL_ID else "ended")


def _is_not_about_the_wildcard(record: logging.LogRecord) -> bool:
    return "wildcard" not in record.getMessage()


def _bound_server(secret: str) -> Any:
    """A server on a free port of localhost. With a secret, it takes any origin.

    A proxy's origin cannot be known. Bokeh's warning of that is left out, as the secret guards the
    page in its place.
    """
    bokehs_log = logging.getLogger("bokeh.server.util")
    bokehs_log.addFilter(_is_not_about_the_wildcard)
    try:
        origins = ["*"] if secret else []
        alive = (r"/alive/(\w+)", _AliveHandler)
        return make_server("127.0.0.1", 0, origins, secret, routes=[alive])
    finally:
        bokehs_log.removeFilter(_is_not_about_the_wildcard)


@functools.cache
def _server(proxied: bool) -> tuple[int, str]:
    """Start the kernel's one server. Gives its port, and the page's path."""
    tune_threads()
    secret = secrets.token_hex(16) if proxied else ""
    port: Future[int] = Future()

    async def serve() -> None:
        try:
            server = _bound_server(secret)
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
    if "google.colab" in sys.modules:  # Colab's kernels import it when they start
        port, path = _server(proxied=True)
        return ColabFrame(port, path + state.to_search())
    prefix = jupyter_prefix()
    port, path = _server(proxied=prefix is not None)
    return NotebookFrame(port, path + state.to_search(), prefix)
