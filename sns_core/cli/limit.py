"""`sns limit`."""

from pathlib import Path
from typing import Annotated, Any

import typer
import xarray as xr

from ..analysis import limit
from ..ensemble.api import under_each_noise
from ..settings.experiment import given_settings
from ..storage.files import check_destination
from ..storage.saved import save
from ..warning import warn
from .options import (
    CacheDir,
    Cases,
    NoCache,
    Noises,
    Plugins,
    PresetName,
    Scheduler,
    SettingsFile,
    Workers,
    check_no_noises,
    computing,
    experiment_from,
    load_plugins,
    noises_from,
)
from .outputs import check_ending
from .terminal import ignoring_hangups


def _cases(
    preset: str | None,
    file: Path | None,
    comparing: bool,
    noises: str | None,
    flags: dict[str, Any],
) -> Cases:
    """The experiments by their labels: a file's cases, or one for each noise."""
    experiment = experiment_from(preset, file, flags)
    if isinstance(experiment, dict):
        check_no_noises(comparing)
        return experiment
    if comparing or (preset is not None and "noise" not in flags):
        _, by_noise = under_each_noise(experiment, noises_from(noises, preset, experiment))
        return by_noise
    return {experiment.noise: experiment}


def _line(label: str, found: xr.Dataset) -> str:
    """What is printed of one case."""
    line = f"{label}: {found.summary.item()}".replace("±", "+/-")
    return line if found.reached else f"{line} The tolerance is not reached."


def command(
    file: SettingsFile = None,
    tolerance: Annotated[
        str, typer.Option(metavar="SHARE", help="The error that is allowed, like 0.02 or 2%.")
    ] = "5%",
    of: Annotated[str, typer.Option(metavar="NAME", help="The observable.")] = "energy",
    max_seconds: Annotated[
        str, typer.Option(metavar="S", help="Stop after so long, for each noise or case; or none.")
    ] = "3600",
    preset: PresetName = None,
    all_noises: Annotated[
        bool, typer.Option("--compare", help="Take the three noises and none.")
    ] = False,
    noises: Noises = None,
    output: Annotated[Path | None, typer.Option("--output", "-o", help="Write NetCDF.")] = None,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Print the equations' late energy with its whole error. The same command resumes."""
    load_plugins(plugins)
    cases = _cases(preset, file, all_noises or noises is not None, noises, settings)
    if any("tolerance" in given_settings(case) for case in cases.values()):
        warn(f"The settings' tolerance is the solver's. The answer's is --tolerance, {tolerance}.")
    if output:
        check_ending(output, ".nc")
        check_destination(output)
    seconds = None if max_seconds.lower() == "none" else max_seconds
    with (
        ignoring_hangups(bool(output)),
        computing(workers, no_cache, cache_dir, scheduler) as options,
    ):
        found = limit(cases, tolerance=tolerance, of=of, max_seconds=seconds, **options)
        try:
            if output:
                save(found, output)
        finally:
            for label in cases:
                print(_line(label, found.sel(case=label)))
    if not found.reached.all():
        raise typer.Exit(1)
