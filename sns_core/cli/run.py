"""`sns run`."""

import shlex
import time
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import parse_qsl

import typer

from ..analysis import resolution
from ..comparisons.runs import fewest_paths
from ..ensemble.api import compare, gentle_enough, run, with_noise
from ..noise import COMPARED
from ..noise.patterns import PATTERNS
from ..problems import comparable
from ..registry import plain_name
from ..settings import presets
from ..settings.experiment import Experiment, given_settings
from ..settings.formats import as_text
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
from .outputs import Outputs, VtkPath, check_outputs, dashboard_link, deliver, note_coarse_export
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


def _serve_command(experiment: Experiment, plugins: list[Path] | None) -> str:
    """The command that starts a dashboard which knows an experiment's own code and files."""
    files = [file.resolve() for file in plugins or ()]
    if file := getattr(PATTERNS.get(experiment.pattern), "file", None):
        files.append(file)
    flags = [word for file in dict.fromkeys(files) for word in ("--plugin", str(file))]
    return shlex.join(["sns", "serve", *flags])


def _print_link(
    subject: str, experiment: Experiment, noises: list[str], plugins: list[Path] | None
) -> None:
    """Say where the dashboard shows an experiment under these noises, if it can."""
    if experiment.problem in comparable():
        link = dashboard_link(experiment, None if noises == list(COMPARED) else noises)
        address = f"http://localhost:5006{link}"
        serve = _serve_command(experiment, plugins)
        typer.echo(f"To see {subject}, run `{serve}` and open {address}", err=True)


def _print_pin(preset: str) -> None:
    """Say how to run the experiment that a preset pins beside its own, if it has one."""
    chosen = presets.preset(preset)
    if "pin" not in chosen.view:
        return
    own, pinned = Experiment(**chosen.settings), Experiment(**dict(parse_qsl(chosen.view["pin"])))
    flags = [
        f"--{name.replace('_', '-')} {as_text(value)}"
        for name, value in pinned.to_dict().items()
        if value != own.to_dict()[name]
    ]
    typer.echo(f"For the run that the preset pins beside it, add {' '.join(flags)}", err=True)


def _print_chart(preset: str) -> None:
    """Say where to see the chart that a preset is about, if that is not the energy."""
    if "chart" in presets.preset(preset).view:
        address = f"http://localhost:5006/app?preset={plain_name(preset)}"
        typer.echo(f"For the preset's own chart, run `sns serve` and open {address}", err=True)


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
    note_coarse_export(output, experiment)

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
    if preset is not None:
        _print_pin(preset)
        _print_chart(preset)
    if no_cache:
        return
    if isinstance(experiment, dict):
        for label, case in experiment.items():
            _print_link(label, case, [case.noise], plugins)
    else:
        _print_link("it", experiment, names, plugins)
