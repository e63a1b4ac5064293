"""`sns extend`."""

from pathlib import Path
from typing import Annotated

import typer

from ..ensemble.restart.extend import extend
from ..settings.experiment import Experiment
from ..storage.layout import stored_settings
from ..storage.saved import load
from .options import CacheDir, NoCache, Plugins, Scheduler, Workers, computing, load_plugins
from .outputs import Outputs, VtkPath, check_outputs, deliver
from .terminal import ignoring_hangups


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
    check_outputs(output, vtk_path, result.sizes.get("sample", 1))
    with ignoring_hangups(bool(output)):
        with computing(workers, no_cache, cache_dir, scheduler) as options:
            longer = extend(result, end_time, **options)  # type: ignore[arg-type]
        deliver(longer, Experiment(**stored_settings(longer)), output, vtk_path)
