"""`sns serve`."""

import errno
import ipaddress
import os
import socket
import webbrowser
from pathlib import Path
from typing import Annotated, Any

import typer

from sns_app.computing.opened import offer

from ..cases import has_cases
from ..storage.saved import load
from .options import CacheDir, Plugins, load_plugins
from .outputs import dashboard_link

_NO_SUCH_ADDRESS = (errno.EADDRNOTAVAIL, errno.EAFNOSUPPORT)
# What to open on this machine, for a server that listens at these addresses.
_LOCAL_NAMES = {"127.0.0.1": "localhost", "0.0.0.0": "localhost", "[::]": "[::1]"}


def _offer_file(result: Path) -> str:
    """Make a saved result known to the dashboard, and give the link that shows it.

    Of several cases that is the first one's, and the link of each is printed.
    """
    loaded = load(result)
    experiments = offer(loaded, result.name)
    if has_cases(loaded):
        links = [dashboard_link(one, [one.noise]) for one in experiments]
        for label, link in zip(loaded["case"].values, links, strict=True):
            print(f"{label} is at {link}", flush=True)
        return links[0]
    # Of a comparison with Itô calculus, only the multiplicative run records the calculus.
    multiplicative = [one for one in experiments if one.noise == "multiplicative"]
    linked = multiplicative[0] if multiplicative else experiments[0]
    return dashboard_link(linked, [one.noise for one in experiments])


def _server(address: str, port: int, origins: list[str]) -> Any:
    """The dashboard's server, not yet started. Raises ValueError if it cannot listen there."""
    from sns_app.server import make_server

    try:
        return make_server(address, port, origins)
    except (OSError, ipaddress.AddressValueError) as error:
        number = getattr(error, "errno", None)
        if number == errno.EADDRINUSE:
            remedy = f"stop what uses it, or add --port {port + 1}"
            raise ValueError(f"port {port} is taken: {remedy}") from None
        if number in _NO_SUCH_ADDRESS or isinstance(error, socket.gaierror | ValueError):
            raise ValueError(
                f"--address {address} is not an address of this machine: give one without a "
                "port, or 0.0.0.0 for all of IPv4, or :: for all of IPv6"
            ) from None
        raise


def command(
    result: Annotated[
        Path | None, typer.Argument(help="A NetCDF result, to show on the page.")
    ] = None,
    port: Annotated[int, typer.Option(min=0, max=65535)] = 5006,
    address: Annotated[str, typer.Option(help="0.0.0.0 lets other machines in.")] = "127.0.0.1",
    origins: Annotated[
        list[str] | None,
        typer.Option("--allow-origin", metavar="ADDRESS", help="A name or link that visitors use."),
    ] = None,
    show: Annotated[bool, typer.Option(help="Open a browser.")] = False,
    max_cells: Annotated[str | None, typer.Option(metavar="N", help="[default: 32]")] = None,
    max_steps: Annotated[str | None, typer.Option(metavar="N", help="[default: 16384]")] = None,
    max_samples: Annotated[str | None, typer.Option(metavar="N", help="[default: 1024]")] = None,
    max_modes: Annotated[str | None, typer.Option(metavar="N", help="[default: 64]")] = None,
    max_live: Annotated[str | None, typer.Option(hidden=True)] = None,
    prepare: Annotated[bool, typer.Option(help="First fill the cache with the presets.")] = False,
    cache_dir: CacheDir = None,
    plugins: Plugins = None,
) -> None:
    """Start the dashboard."""
    load_plugins(plugins)
    if max_live is not None or "SNS_MAX_LIVE" in os.environ:
        print("The Live tab takes any number of visitors, so its limit has no effect.", flush=True)
    environment = {
        "SNS_MAX_CELLS": max_cells,
        "SNS_MAX_STEPS": max_steps,
        "SNS_MAX_SAMPLES": max_samples,
        "SNS_MAX_MODES": max_modes,
        "SNS_CACHE_DIR": cache_dir,
    }
    for name, value in environment.items():
        if value is not None:
            os.environ[name] = str(value)
    link = _offer_file(result) if result else "/app"

    # Imported only here, so that other commands start without Panel.
    from sns_app.computing.process import tune_process
    from sns_app.preparation import prepare_presets
    from sns_app.server import host_name

    server = _server(address, port, origins or [])
    if prepare:
        for line in prepare_presets():
            print(line, flush=True)
    host = host_name(address)
    url = f"http://{_LOCAL_NAMES.get(host, host)}:{server.port}"
    print(f"The dashboard is at {url}{link} (Ctrl-C stops it)", flush=True)
    if show:
        server.io_loop.add_callback(webbrowser.open, url + link)
    tune_process()
    server.start()
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        os._exit(0)  # whatever was finished is in the cache already
