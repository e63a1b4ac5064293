"""`sns live`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ...settings import presets
from ...warning import warn
from ..options import Noises, Plugins, PresetName, SettingsFile, load_plugins, to_compare

# The settings that a live page has no use for.
WITHOUT = (
    *("noise", "samples", "snapshots", "probes", "observables", "cells", "engine", "element"),
    *("extended_from", "pressure_exponent", "noise_strength", "transport_direction"),
    *("regularity", "truncation", "power", "regularisation"),
)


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
    """Write a page whose flows the browser computes, with sliders and no server.

    They run on the spectral scheme.
    """
    # Imported only here, so that other commands start without the plotting libraries.
    from ...views.player.live.live_files import live

    load_plugins(plugins)
    if file is None:  # so that a preset gives its settings for this scheme
        settings.setdefault("scheme", "spectral")
    compared = to_compare(preset, file, noises, settings)
    if "noises" not in compared:
        raise ValueError(f"{file} has cases, and a live page takes one experiment: give only one")
    if preset and "pin" in presets.preset(preset).view:
        warn(f"A live page has the flows of preset={preset!r}, but not its pinned ones.")
    print(live(compared["experiment"], output, noises=compared["noises"]))
