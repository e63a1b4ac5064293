"""`sns run`."""

import time
from typing import Annotated, Any

import typer

from ..analysis import resolution
from ..ensemble.api import compare, gentle_enough, run, with_noise
from ..noise import COMPARED
from ..problems import comparable
from ..settings.experiment import Experiment, given_settings
from .options import (
    CacheDir,
    NoCache,
    Noises,
    Plugins,
    PresetName,
    Scheduler,
    SettingsFile,
    Workers,
    computing,
    experiment_from,
    load_plugins,
    noises_from,
)
from .outputs import Outputs, VtkPath, check_outputs, dashboard_link, deliver
from .terminal import ignoring_hangups


def _resolution(experiment: Experiment, options: dict[str, Any]) -> str:
    """Run the resolution check, and give its verdict as one line, with ASCII minus signs."""
    found = resolution(experiment, **options)
    return f"{experiment.noise}: {found.summary.item()}. {found.details.item()}".replace("−", "-")


def command(
    file: SettingsFile = None,
    preset: PresetName = None,
    all_noises: Annotated[
        bool, typer.Option("--compare", help="Run the three noises and none, on the same paths.")
    ] = False,
    noises: Noises = None,
    output: Outputs = None,
    vtk_path: VtkPath = 0,
    check_resolution: Annotated[
        bool,
        typer.Option("--check-resolution", help="Say how far the energy moves on finer runs."),
    ] = False,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
    **settings: Any,
) -> None:
    """Compute an ensemble. After an interruption, the same command resumes."""
    load_plugins(plugins)
    experiment = experiment_from(preset, file, settings)
    check_outputs(output, vtk_path, experiment.samples)
    # A preset is a comparison, unless one noise is asked for.
    whole_preset = preset is not None and "noise" not in given_settings(experiment)
    comparing = all_noises or noises is not None or whole_preset
    names = noises_from(noises, preset, experiment) if comparing else [experiment.noise]
    experiment = gentle_enough(experiment, names)

    started = time.perf_counter()
    with (
        ignoring_hangups(bool(output)),
        computing(workers, no_cache, cache_dir, scheduler) as options,
    ):
        if comparing:
            result = compare(experiment, noises=names, **options)
        else:
            result = run(experiment, **options)
        deliver(result, experiment, output, vtk_path)
        if check_resolution:  # last, so that the files are safe if the check fails
            for noise in names:
                print(_resolution(with_noise(experiment, noise), options), flush=True)
    typer.echo(f"Took {time.perf_counter() - started:.1f} s.", err=True)
    if experiment.problem in comparable() and not no_cache:
        link = dashboard_link(experiment, None if names == list(COMPARED) else names)
        typer.echo(f"To see it, run `sns serve` and open http://localhost:5006{link}", err=True)
