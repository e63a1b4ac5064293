"""`sns run`."""

import time
import warnings
from pathlib import Path
from typing import Annotated, Any
from urllib.parse import urlencode

import typer
import xarray as xr

from ..analysis import late_energy, resolution
from ..analysis.stats.moments import tail_note
from ..ensemble.api import compare, gentle_enough, run, with_noise
from ..noise import COMPARED
from ..problems import comparable
from ..settings import presets
from ..settings.experiment import SETTINGS, Experiment, read_settings
from ..settings.formats import as_text, read_toml, to_query
from ..storage.files import check_destination
from ..storage.saved import save
from .options import CacheDir, NoCache, Plugins, Scheduler, Workers, computing, load_plugins
from .terminal import outliving

PresetName = Annotated[
    str | None, typer.Option("--preset", metavar="NAME", help="Start from a dashboard preset.")
]
Outputs = Annotated[
    list[Path] | None,
    typer.Option("--output", "-o", help="Write NetCDF (.nc), or VTK for ParaView (.pvd)."),
]
VtkPath = Annotated[int, typer.Option(help="The path whose fields go into VTK.")]
Noises = Annotated[
    str | None,
    typer.Option(metavar="A,B", help="The noises to compare. [default: none and the three usual]"),
]
SettingsFile = Annotated[
    Path | None, typer.Argument(help="A TOML file of settings. Flags override it.")
]


def experiment_from(preset: str | None, file: Path | None, flags: dict[str, Any]) -> Experiment:
    """The preset, overridden by the file, overridden by the flags."""
    settings = (read_toml(file) if file else {}) | read_settings(flags.items())
    if preset is not None:
        chosen = presets.preset(preset)
        if "benchmark" in chosen.view:
            remedy = f"use `sns convergence {chosen.view['benchmark']}`"
            raise ValueError(f"preset={preset!r} is a convergence study: {remedy}")
        settings = chosen.settings_for(settings.get("scheme") == "spectral") | settings
    return Experiment(**settings)


def noises_from(flag: str | None, preset: str | None, experiment: Experiment) -> list[str]:
    """Those of the flag; else the usual four, unless the preset or `noise` has a rarer one."""
    if flag is not None:
        return [SETTINGS["noise"].read(name) for name in flag.split(",")]
    own = presets.preset(preset).view.get("noises", "none") if preset else "none"
    names = own.split(",") + [experiment.noise] * ("noise" in experiment._given)
    return list(COMPARED if set(names) <= set(COMPARED) else dict.fromkeys(names))


def _summary(result: xr.Dataset, experiment: Experiment) -> list[str]:
    if "noise" not in result.dims:
        result = result.drop_vars("noise", errors="ignore").expand_dims(noise=[experiment.noise])
    with warnings.catch_warnings(action="ignore"):  # the run has told of its failed paths
        late = late_energy(result)
    lines = [f"{'noise':16}{'paths':>7}{'failed':>8}{'rescued':>9}   mean energy, second half"]
    notes = []
    for noise in result["noise"].values:
        one, row = result.sel(noise=noise), late.sel(noise=noise)
        rescued = int(((one.rescued > 0) & ~one.failed).sum())
        error = f" +- {float(row['error']):.2g}" * (noise != "none" and int(row.paths) > 1)
        counts = f"{one.sizes['sample']:7}{int(one.failed.sum()):8}{rescued:9}"
        lines.append(f"{noise:16}{counts}   {float(row['mean']):.6g}{error}")
        if row.heavy_tail:
            middle = "{:.3g}, and half the paths lie between {:.3g} and {:.3g}".format(
                *(float(row[name]) for name in ("median", "q25", "q75"))
            )
            notes.append(f"{noise}: {tail_note(float(row.top_tenth))}. It is {middle}.")
    return lines + notes


def _resolution(experiment: Experiment, options: dict[str, Any]) -> str:
    found = resolution(experiment, **options)
    return f"{experiment.noise}: {found.summary.item()}. {found.details.item()}".replace("−", "-")


def check_outputs(output: list[Path] | None, vtk_path: int, samples: int) -> None:
    """Raise ValueError for a file that could not be written: before the work, not after it."""
    for target in output or ():
        if target.suffix.lower() not in (".nc", ".pvd"):
            raise ValueError(f"--output {target} has an unknown ending: use .nc or .pvd")
        if target.suffix.lower() == ".pvd" and not 0 <= vtk_path < samples:
            raise ValueError(f"--vtk-path {vtk_path} is no path: choose 0 to {samples - 1}")
        check_destination(target)


def deliver(
    result: xr.Dataset, experiment: Experiment, output: list[Path] | None, vtk_path: int
) -> None:
    """Write the files, and print a summary. The files come first, since printing may block."""
    try:
        for target in output or ():
            if target.suffix.lower() == ".pvd":
                from .vtk import save_vtk

                save_vtk(result, target, vtk_path)
            else:
                save(result, target)
            typer.echo(f"Wrote {target}", err=True)
    finally:
        print(experiment, *_summary(result, experiment), sep="\n", flush=True)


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
    all_noises |= noises is not None or (preset is not None and "noise" not in experiment._given)
    names = noises_from(noises, preset, experiment) if all_noises else [experiment.noise]
    experiment = gentle_enough(experiment, names)

    started = time.perf_counter()
    with outliving(bool(output)), computing(workers, no_cache, cache_dir, scheduler) as options:
        result = (
            compare(experiment, noises=names, **options)
            if all_noises
            else run(experiment, **options)
        )
        deliver(result, experiment, output, vtk_path)
        if check_resolution:  # last, so that the files are safe whatever becomes of it
            for noise in names:
                print(_resolution(with_noise(experiment, noise), options), flush=True)
    typer.echo(f"Took {time.perf_counter() - started:.1f} s.", err=True)
    if experiment.problem in comparable() and not no_cache:
        link = dashboard_link(experiment, None if names == list(COMPARED) else names)
        typer.echo(f"To see it, run `sns serve` and open http://localhost:5006{link}", err=True)


def dashboard_link(experiment: Experiment, noises: list[str] | None) -> str:
    """The path and query under which the dashboard shows this experiment."""
    query = to_query(experiment) | {"cells": experiment.cells, "steps": experiment.steps}
    query.pop("noise", None)
    if experiment.amplitude != SETTINGS["amplitude"].default:  # it may be the noise's own default
        query["amplitude"] = as_text(experiment.amplitude)
    if experiment.scheme != "spectral":  # in a link, modes would ask for it
        query.pop("modes", None)
    if noises:
        query["noises"] = ",".join(dict.fromkeys(["none", *noises]))
    return "/app?" + urlencode(query, safe=",")
