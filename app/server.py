"""The server behind `sns serve` and the notebook cell."""

import re
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from panel.io.server import get_server
from tornado.web import RedirectHandler

from .computing.limits import most_live, server_limits
from .page import served_page


def _name_and_port(origin: str) -> tuple[str, int | None]:
    """The host's name in an address as people paste it, and its port if it has one."""
    try:
        address = urlsplit(origin if "://" in origin else f"//{origin}")
        name = (address.hostname or "").encode("idna").decode()
        if re.fullmatch(r"[\w*.-]+", name):
            return name, address.port
    except ValueError:
        pass
    raise ValueError(
        f"--allow-origin {origin} is not an address: give what visitors see in their "
        "browser, such as class.example.org or https://class.example.org/"
    )


def allowed_hosts(origins: list[str], port: int) -> list[str]:
    """Bokeh's "name:port" for each pasted address. One string may hold several, with commas.

    A name without a port stands for the server's own port, and for those of a proxy before it.
    """
    hosts = []
    for origin in " ".join(origins).replace(",", " ").split():
        if origin == "*":
            hosts.append("*")
            continue
        name, given_port = _name_and_port(origin)
        ports = [given_port] if given_port else [port, 80, 443]
        hosts += [f"{name}:{one}" for one in ports]
    return hosts


def page_path(secret: str = "") -> str:
    """The path of the page on a server that was made with this secret."""
    return f"/{secret}/app" if secret else "/app"


def make_server(
    address: str, port: int, origins: list[str], secret: str = "", routes: Sequence[Any] = ()
) -> Any:
    """A server that is bound, but not started. Port 0 stands for any free one.

    With a `secret`, the page is at /secret/app, and nothing leads there. `routes` are further
    paths, each with its Tornado handler.
    """
    # A bad limit is to be an error now, and not on each visitor's page.
    server_limits()
    most_live()
    if not port:  # Bokeh needs the number for its origins before it binds
        with socket.create_server((address, 0)) as probe:
            port = probe.getsockname()[1]
    hosts = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    home = ("/", RedirectHandler, {"url": "app", "permanent": False})
    return get_server(
        {page_path(secret): served_page},
        address=address,
        port=port,
        title="SNS Explorer",
        # The page needs no Location model, and two threads that make one at once can fail.
        location=False,
        websocket_origin=hosts + allowed_hosts(origins, port),
        extra_patterns=[*routes] if secret else [*routes, home],
        use_index=False,
        redirect_root=False,
        check_unused_sessions_milliseconds=2000,
    )
