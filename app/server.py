"""The server behind `sns serve` and the notebook cell."""

import socket
from typing import Any

from panel.io.server import get_server
from tornado.web import RedirectHandler

from .computing.limits import server_limits
from .page import served_page


def make_server(address: str, port: int, origins: list[str]) -> Any:
    """A server that is bound, but not started. Port 0 stands for any free one."""
    server_limits()  # a bad limit is an error now, and not on each visitor's page
    if not port:  # Bokeh needs the number for its origins before it binds
        with socket.create_server((address, 0)) as probe:
            port = probe.getsockname()[1]
    hosts = [f"{host}:{port}" for host in ("localhost", "127.0.0.1", address)]
    return get_server(
        {"/app": served_page},
        address=address,
        port=port,
        title="SNS Explorer",
        websocket_origin=hosts + origins,
        extra_patterns=[("/", RedirectHandler, {"url": "app", "permanent": False})],
        check_unused_sessions_milliseconds=2000,
    )
