"""`sns run`."""

import time
from typing import Annotated, Any

import typer

from ..analysis import resolution
from ..comparisons.runs import fewest_paths
from ..ensemble.api import compare, gentle_enough, run, with_noise
from ..noise import COMPARED
from ..problems import comparable
from ..settings.experiment import Experiment, given_settings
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
from .outputs import Outputs, VtkPath, check_outputs, dashboard_link, deliver
from .terminal import ignoring_hangups


def _resolution(name: str, experiment: Experiment, options: dict[str, Any]) -> str:
    """Run the resolution check, and give its verdict as one line, with ASCII minus signs."""
    found = resolution(experiment, **options)
    return f"{name}: {found.summary.item()}. {found.details.item()}".replace("−", "-")


def _runs(experiment: Experiment | Cases, noises: list[str]) -> Cases:
    """The experiment of each run by its name: the cases, or one under each of the noises."""
    if isinstance(experiment, dict):
        return experiment
    return {noise: with_noise(experiment, noise) for noise in noises}


def _print_link(subject: str, experiment: Experiment, noises: list[str]) -> None:
    """Say where the dashboard shows an experiment under these noises, if it can."""
    if experiment.problem in comparable():
        link = dashboard_link(experiment, None if noises == list(COMPARED) else noises)
        address = f"http://localhost:5006{link}"
        typer.echo(f"To see {subject}, run `sns serve` and open {address}", err=True)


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
    """Compute an ensemble, or a file's cases. After an interruption, the same command resumes."""
    load_plugins(plugins)
    experiment = experiment_from(preset, file, settings)
    comparing = all_noises or noises is not None
    if isinstance(experiment, dict):
        check_no_noises(comparing)
        paths = fewest_paths((case.noise, case.samples) for case in experiment.values())
        check_outputs(output, vtk_path, paths)
        names: list[str] = []
    else:
        check_outputs(output, vtk_path, experiment.samples)
        # A preset is a comparison, unless one noise is asked for.
        comparing |= preset is not None and "noise" not in given_settings(experiment)
        names = noises_from(noises, preset, experiment) if comparing else [experiment.noise]
        experiment = gentle_enough(experiment, names)

    started = time.perf_counter()
    with (
        ignoring_hangups(bool(output)),
        computing(workers, no_cache, cache_dir, scheduler) as options,
    ):
        if isinstance(experiment, dict):
            result = compare(experiment, **options)
        elif comparing:
            result = compare(experiment, noises=names, **options)
        else:
            result = run(experiment, **options)
        deliver(result, experiment, output, vtk_path)
        if check_resolution:  # last, so that the files are safe if the check fails
            for name, one in _runs(experiment, names).items():
                print(_resolution(name, one, options), flush=True)
    typer.echo(f"Took {time.perf_counter() - started:.1f} s.", err=True)
    if no_cache:
        return
    if isinstance(experiment, dict):
        for label, case in experiment.items():
            _print_link(label, case, [case.noise])
    else:
        _print_link("it", experiment, names)
