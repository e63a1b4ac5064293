"""`sns serve`."""

import errno
import os
import webbrowser
from pathlib import Path
from typing import Annotated

import typer

from sns_app.computing.opened import offer

from ..storage.saved import load
from .options import CacheDir, Plugins, load_plugins
from .run import dashboard_link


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
    max_steps: Annotated[str | None, typer.Option(metavar="N", help="[default: 4096]")] = None,
    max_samples: Annotated[str | None, typer.Option(metavar="N", help="[default: 1024]")] = None,
    max_modes: Annotated[str | None, typer.Option(metavar="N", help="[default: 64]")] = None,
    max_live: Annotated[str | None, typer.Option(metavar="N", help="[default: 4]")] = None,
    prepare: Annotated[bool, typer.Option(help="First fill the cache with the presets.")] = False,
    cache_dir: CacheDir = None,
    plugins: Plugins = None,
) -> None:
    """Start the dashboard."""
    load_plugins(plugins)
    given = {"MAX_CELLS": max_cells, "MAX_STEPS": max_steps, "MAX_SAMPLES": max_samples}
    given |= {"MAX_MODES": max_modes, "MAX_LIVE": max_live}
    for name, value in (given | {"CACHE_DIR": cache_dir}).items():
        if value is not None:
            os.environ[f"SNS_{name}"] = str(value)
    link = "/app"
    if result:
        experiments = offer(load(result), result.name)
        # Of a comparison with Itô calculus, only the multiplicative run records it.
        main = next((e for e in experiments if e.noise == "multiplicative"), experiments[0])
        link = dashboard_link(main, [e.noise for e in experiments])

    from sns_app.computing.process import tune_process
    from sns_app.preparation import prepare_presets
    from sns_app.server import make_server

    try:
        server = make_server(address, port, origins or [])
    except OSError as error:
        if error.errno != errno.EADDRINUSE:
            raise
        raise ValueError(
            f"port {port} is taken: stop what uses it, or add --port {port + 1}"
        ) from None
    for line in prepare_presets() if prepare else ():
        print(line, flush=True)
    url = f"http://{'localhost' if address in ('127.0.0.1', '0.0.0.0') else address}:{server.port}"
    print(f"The dashboard is at {url}{link} (Ctrl-C stops it)", flush=True)
    if show:
        server.io_loop.add_callback(webbrowser.open, url + link)
    tune_process()
    server.start()
    try:
        server.io_loop.start()
    except KeyboardInterrupt:
        os._exit(0)  # whatever was finished is in the cache already
