"""The server behind `sns serve` and the notebook cell."""

import ipaddress
import re
import socket
from collections.abc import Sequence
from typing import Any
from urllib.parse import urlsplit

from panel.io.server import get_server
from tornado.web import RedirectHandler

from sns_core.settings.limits import memory_limit
from sns_core.storage.cache import cache_folder, size_limit

from .computing.limits import server_limits
from .connection.component import served_page
from .connection.scripts import script_routes


def host_name(address: str) -> str:
    """An address as a browser writes it in a link: one of IPv6 is shortened, and in brackets."""
    if ":" not in address:
        return address
    return f"[{ipaddress.IPv6Address(address.strip('[]')).compressed}]"


def _name_and_port(origin: str) -> tuple[str, int | None]:
    """The host's name in an address as people paste it, and its port if it has one."""
    try:
        if origin.count(":") > 1 and "[" not in origin and "/" not in origin:  # IPv6, and no port
            return host_name(origin), None
        address = urlsplit(origin if "://" in origin else f"//{origin}")
        if ":" in (address.hostname or ""):
            return host_name(str(address.hostname)), address.port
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
        if name.startswith("[") and {80, 443} & set(ports):
            hosts.append(name)  # a browser leaves these ports out, and Bokeh adds none to IPv6
    return hosts


def _free_port(address: str) -> int:
    """A port of this address that nothing uses now."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    with socket.create_server((address, 0), family=family) as probe:
        return int(probe.getsockname()[1])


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
    size_limit(cache_folder())
    memory_limit()
    address = address.strip("[]")
    if not port:  # Bokeh needs the number for its origins before it binds
        port = _free_port(address)
    own = [f"{host_name(host)}:{port}" for host in ("localhost", "127.0.0.1", "::1", address)]
    hosts = own + allowed_hosts(origins, port)
    home = ("/", RedirectHandler, {"url": "app", "permanent": False})
    routes = [*routes, *script_routes()]
    server = get_server(
        {page_path(secret): served_page},
        address=address,
        port=port,
        title="SNS Explorer",
        # The page needs no Location model, and two threads that make one at once can fail.
        location=False,
        websocket_origin=[host for host in hosts if not host.startswith("[")],
        extra_patterns=routes if secret else [*routes, home],
        use_index=False,
        redirect_root=False,
        check_unused_sessions_milliseconds=2000,
    )
    # Bokeh compares origins of IPv6 rightly, but refuses them as an argument.
    server._tornado.websocket_origins.update(hosts)
    return server
