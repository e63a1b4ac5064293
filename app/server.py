"""The server behind `sns serve` and the notebook cell."""

import re
import socket
from typing import Any
from urllib.parse import urlsplit

from panel.io.server import get_server
from tornado.web import RedirectHandler

from .computing.limits import most_live, server_limits
from .page import served_page


def allowed_hosts(origins: list[str], port: int) -> list[str]:
    """Bokeh's "name:port" for each address as people paste it, several to a comma if they like.

    A name without a port stands for the server's own, and for those of a proxy before it.
    """
    hosts = []
    for text in (part for origin in origins for part in re.split(r"[,\s]+", origin) if part):
        try:
            address = urlsplit(text if "://" in text else f"//{text}")
            name, given = (address.hostname or "").encode("idna").decode(), address.port
        except ValueError:
            name = ""
        if not re.fullmatch(r"[\w*.-]+", name):
            raise ValueError(
                f"--allow-origin {text} is not an address: give what visitors see in their "
                "browser, such as class.example.org or https://class.example.org/"
            )
        hosts += (
            [name]
            if text == "*"
            else [f"{name}:{p}" for p in ([given] if given else [port, 80, 443])]
        )
    return hosts


def make_server(address: str, port: int, origins: list[str], secret: str = "") -> Any:
    """A server that is bound, but not started. Port 0 stands for any free one.

    With a `secret`, the page is at /secret/app, and nothing leads there.
    """
    server_limits(), most_live()  # a bad limit is an error now, and not on each visitor's page
    if not port:  # Bokeh needs the number for its origins before it binds
        with socket.create_server((address, 0)) as probe:
            port = probe.getsockname()[1]
    hosts = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    home = ("/", RedirectHandler, {"url": "app", "permanent": False})
    return get_server(
        {f"/{secret}/app" if secret else "/app": served_page},
        address=address,
        port=port,
        title="SNS Explorer",
        location=False,  # unused, and two threads that make one at once can fail
        websocket_origin=hosts + allowed_hosts(origins, port),
        extra_patterns=[] if secret else [home],
        use_index=False,
        redirect_root=False,
        check_unused_sessions_milliseconds=2000,
    )
