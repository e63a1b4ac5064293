"""`sns extend`."""

from pathlib import Path
from typing import Annotated

import typer
import xarray as xr

from ..cases import has_cases
from ..comparisons.runs import paths_in_all, runs_of
from ..ensemble.restart.extend import extend
from ..settings.experiment import Experiment
from ..storage.layout import settings_of, stored_settings
from ..storage.saved import load
from .options import CacheDir, Cases, NoCache, Plugins, Scheduler, Workers, computing, load_plugins
from .outputs import Outputs, VtkPath, check_outputs, deliver, note_coarse_export
from .terminal import ignoring_hangups


def _experiment_of(result: xr.Dataset) -> Experiment | Cases:
    """The experiment that gives a result, or that of each of its cases."""
    if has_cases(result):
        return {label: Experiment(**settings_of(run)) for label, run in runs_of(result).items()}
    return Experiment(**stored_settings(result))


def command(
    file: Annotated[Path, typer.Argument(help="A NetCDF result of `sns run`, or of this command.")],
    end_time: Annotated[
        str, typer.Option("--end-time", "--end_time", metavar="VALUE", help="The new end.")
    ],
    output: Outputs = None,
    vtk_path: VtkPath = 0,
    workers: Workers = None,
    no_cache: NoCache = False,
    cache_dir: CacheDir = None,
    scheduler: Scheduler = None,
    plugins: Plugins = None,
) -> None:
    """Carry a run's paths on to a later time. After an interruption, the same command resumes."""
    load_plugins(plugins)
    result = load(file)
    check_outputs(output, vtk_path, paths_in_all(result))
    with ignoring_hangups(bool(output)):
        with computing(workers, no_cache, cache_dir, scheduler) as options:
            longer = extend(result, end_time, **options)  # type: ignore[arg-type]
        experiment = _experiment_of(longer)
        note_coarse_export(output, experiment)
        deliver(longer, experiment, output, vtk_path)
