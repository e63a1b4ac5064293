"""The numbers on show as files: NetCDF of the paths, and CSV of the curves over time."""

import csv
from pathlib import Path

import numpy as np
import xarray as xr

from sns_core.analysis.stats.overview import Runs
from sns_core.ensemble.api import side_by_side
from sns_core.observables import OBSERVABLES
from sns_core.settings.experiment import Experiment
from sns_core.storage.lazy import lazy_array
from sns_core.storage.netcdf import write_netcdf

from .scene import Scene

PIECE_BYTES = 4_000_000  # of a variable, that are written at once
QUANTILES = ("median", "q05", "q95")  # which the chart draws where the tail is heavy


def finished_paths(experiment: Experiment, runs: Runs) -> int:
    """How many paths of an experiment, from the first on, are complete in every run."""
    if not runs:
        return 0
    # Resizing repeats the one path of the run without noise.
    done = np.min([np.resize(run.done, experiment.samples) for run in runs.values()], axis=0)
    unfinished = np.flatnonzero(done < 1)
    return int(unfinished[0]) if unfinished.size else int(experiment.samples)


def _in_pieces(values: xr.DataArray, paths: int) -> xr.Variable:
    """The first paths of a variable (sample, ...), as a lazy array in chunks.

    Joining the noises then copies nothing, and the file is written a chunk at a time. The one path
    of a run without noise is repeated.
    """
    variable = values.variable[:paths]
    if variable.chunks:
        return variable if len(variable) == paths else variable[[0] * paths]
    data = np.broadcast_to(variable.data, (paths, *variable.shape[1:]))
    paths_in_a_chunk = max(PIECE_BYTES // data[0].nbytes, 1)
    lazy = lazy_array(data, data.shape, data.dtype, (paths_in_a_chunk, *data.shape[1:]))
    return xr.Variable(variable.dims, lazy, variable.attrs)


def write_comparison(experiment: Experiment, runs: Runs, file: Path) -> None:
    """Write the finished paths of an experiment's runs, as the dataset that `compare` gives."""
    paths = finished_paths(experiment, runs)
    results = {}
    for noise, run in runs.items():
        sample = "sample", np.arange(paths), run.result["sample"].attrs
        pieces = {name: _in_pieces(values, paths) for name, values in run.result.items()}
        results[noise] = run.result.drop_dims("sample").assign_coords(sample=sample).assign(pieces)
    write_netcdf(side_by_side(results, experiment.replace(samples=paths)), file)


def _rows(name: str, runs: Runs, pinned: bool) -> list[list[object]]:
    """The CSV's rows for each of these runs that has the observable, at each time with paths."""
    rows = []
    for noise, run in runs.items():
        if OBSERVABLES[name].why_not_recorded(run.settings):
            continue
        series = run.observed(name)
        columns = [series.time, series.mean, series.deviation, series.error, series.paths]
        columns += [series.quantiles[quantile] for quantile in QUANTILES]
        for step in np.flatnonzero(series.paths):
            cells = ["" if np.isnan(column[step]) else column[step].item() for column in columns]
            rows.append([noise, *cells, int(pinned)])
    return rows


def write_curves(name: str, scene: Scene, file: Path) -> None:
    """Write the statistics of the observable of this name as CSV. A pinned run's rows come last."""
    statistics = [f"mean_{name}", "deviation", "standard_error", "paths", *QUANTILES]
    with file.open("w", newline="", encoding="utf-8") as out:
        writer = csv.writer(out)
        writer.writerow(["noise", "time", *statistics, "pinned"])
        writer.writerows(_rows(name, scene.runs, pinned=False))
        writer.writerows(_rows(name, scene.pins, pinned=True))
