"""`sns film`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...ensemble.api import compare
from ...storage.saved import load
from ..options import (
    CacheDir,
    NoCache,
    Noises,
    Plugins,
    PresetName,
    SettingsFile,
    Workers,
    computing,
    load_plugins,
    to_compare,
)
from ..terminal import ignoring_hangups


def command(
    file: SettingsFile = None,
    preset: PresetName = None,
    noises: Noises = None,
    result: Annotated[Path | None, typer.Option(help="Film this NetCDF result.")] = None,
    output: Annotated[
        list[Path] | None,
        typer.Option("--output", "-o", help="A .html, .mp4 or .gif file. [default: flow.html]"),
    ] = None,
    field: Annotated[str, typer.Option(help="Such as vorticity, or path,mean.")] = "path",
    path: Annotated[int, typer.Option(help="The number of the path.")] = 0,
    lattice: Annotated[bool, typer.Option(help="Draw the noise's vortices.")] = False,
    frames: Annotated[int | None, typer.Option(help="The most frames. [default: 512]")] = None,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Write a film of the noises or cases side by side."""
    # Imported only here, so that other commands start without the plotting libraries.
    from ...views.geometry.shown_fields import read_fields
    from ...views.player.film_files import film, film_file

    load_plugins(plugins)
    if result and (file or preset or noises or settings):
        raise ValueError("--result brings its own settings: leave out the others")
    targets = [film_file(target) for target in output or [Path("flow.html")]]
    fields = read_fields([name.strip() for name in field.split(",")])
    compared = to_compare(preset, file, noises, settings)
    with ignoring_hangups(), computing(workers, no_cache, cache_dir) as options:
        flows = load(result) if result else compare(**compared, **options)
        choices: dict[str, Any] = {"path": path, "lattice": lattice, "frames": frames}
        for target in targets:
            print(film(flows, target, fields, cache=options["cache"], **choices))
