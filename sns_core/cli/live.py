"""`sns live`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from .options import Noises, Plugins, PresetName, SettingsFile, load_plugins, to_compare


def command(
    file: SettingsFile = None,
    preset: PresetName = None,
    noises: Noises = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="A .html file.")] = Path(
        "live.html"
    ),
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Write a page whose flows the browser computes, with sliders and no server."""
    # Imported only here, so that other commands start without the plotting libraries.
    from ..views.player.live.live_files import live

    load_plugins(plugins)
    compared = to_compare(preset, file, noises, settings)
    if "noises" not in compared:
        raise ValueError(f"{file} has cases, and a live page takes one experiment: give only one")
    print(live(compared["experiment"], output, noises=compared["noises"]))
