"""The numbers on show as files: NetCDF of the paths, and CSV of the chart."""

import csv
from pathlib import Path

import numpy as np
import xarray as xr

from sns_core.analysis.stats.overview import RunOverview, Runs
from sns_core.arrays import Array
from sns_core.comparisons.of_cases import as_cases, comparison_of
from sns_core.ensemble.api import side_by_side
from sns_core.observables import OBSERVABLES
from sns_core.settings.experiment import Experiment
from sns_core.storage.layout import AS_STRATONOVICH, attributes
from sns_core.storage.lazy import lazy_array

from ..state.cases import Case
from ..state.view import BUDGETS, chart_kind
from . import findings
from .scene import Scene

PIECE_BYTES = 4_000_000  # of a variable, that are written at once
QUANTILES = ("median", "q05", "q95")  # which the chart draws where the tail is heavy
Columns = dict[str, Array]  # of a table, by their headings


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


def _first_paths(run: RunOverview, paths: int) -> xr.Dataset:
    """So many of a run's paths, lazily."""
    sample = "sample", np.arange(paths), run.result["sample"].attrs
    pieces = {name: _in_pieces(values, paths) for name, values in run.result.items()}
    return run.result.drop_dims("sample").assign_coords(sample=sample).assign(pieces)


def _of_noises(experiment: Experiment, runs: Runs) -> xr.Dataset:
    paths = finished_paths(experiment, runs)
    results = {noise: _first_paths(run, paths) for noise, run in runs.items()}
    return side_by_side(results, experiment.replace(samples=paths))


def _of_cases(scene: Scene) -> xr.Dataset:
    results = {}
    for case in scene.cases():
        runs = scene.pins if case.is_pinned else scene.runs
        paths = 1 if case.noise == "none" else finished_paths(case.experiment, runs)
        result = _first_paths(runs[case.noise], paths)
        # A shared computation states the settings of whoever began it, idle ones included.
        stated = attributes(case.experiment.replace(samples=paths).to_dict())
        result.attrs = {k: v for k, v in (result.attrs | stated).items() if k != AS_STRATONOVICH}
        results[case.label] = result
    return comparison_of(as_cases(results))


def comparison_on_show(scene: Scene) -> xr.Dataset:
    """The finished paths as `compare` gives them: along `case` if there is a pin, else `noise`."""
    if scene.state.view.pin:
        return _of_cases(scene)
    return _of_noises(scene.state.experiment, scene.runs)


def _curve_columns(name: str, run: RunOverview) -> Columns:
    series = run.observed(name)
    columns = {"time": series.time, f"mean_{name}": series.mean, "deviation": series.deviation}
    columns |= {"standard_error": series.error, "paths": series.paths}
    columns |= {quantile: series.quantiles[quantile] for quantile in QUANTILES}
    return {heading: values[series.paths > 0] for heading, values in columns.items()}


def _budget_columns(budget: xr.Dataset) -> Columns:
    """A row for each term, and one for their sum."""
    columns = {
        "term": np.append(budget["term"], "change"),
        "rate": np.append(budget["rate"], budget["change"]),
        "standard_error": np.append(budget["rate_error"], budget["change_error"]),
        "unbounded": np.append(budget["unbounded"], False).astype(int),
    }
    for name in ("paths", "window_start", "window_end"):
        columns[name] = np.full(len(columns["term"]), budget[name].item())
    return columns


def _flux_columns(spectrum: xr.Dataset) -> Columns:
    names = {"wavenumber": "wavenumber", "flux": "flux", "standard_error": "flux_error"}
    return {heading: spectrum[name].values[1:] for heading, name in names.items()}


def _gap_columns(gap: xr.DataArray) -> Columns:
    """A row for each path and time that both twins have come to."""
    values = gap.transpose("sample", "snapshot").values
    paths, times = np.isfinite(values).nonzero()
    numbers, snapshots = gap["sample"].values, gap["snapshot"].values
    return {"path": numbers[paths], "time": snapshots[times], "gap": values[paths, times]}


def tables(scene: Scene) -> dict[Case, Columns]:
    """For each case, the numbers of the chart on show; or else the statistics of the energy."""
    chart = scene.state.view.chart
    kind = chart_kind(chart)
    if kind in BUDGETS:
        return {case: _budget_columns(one) for case, one in findings.budgets(scene).found.items()}
    if kind == "flux":
        return {case: _flux_columns(one) for case, one in findings.spectra(scene).found.items()}
    if kind == "gap":
        return {case: _gap_columns(one) for case, one in findings.gaps(scene).found.items()}
    name = chart if kind == "over_time" else "energy"
    return {
        case: _curve_columns(name, run)
        for case, run in scene.cases().items()
        if not OBSERVABLES[name].why_not_recorded(run.settings)
    }


def write_tables(scene: Scene, file: Path) -> None:
    """Write the `tables` as one CSV, with an empty cell for NaN. Raises ValueError."""
    found = tables(scene)
    if not found:
        raise ValueError("the chart shows no numbers: it says why")
    with file.open("w", newline="", encoding="utf-8") as out:
        writer = csv.writer(out)
        writer.writerow(["noise", *next(iter(found.values())), "pinned", "case"])
        for case, columns in found.items():
            for row in zip(*(values.tolist() for values in columns.values()), strict=True):
                cells = ["" if isinstance(one, float) and np.isnan(one) else one for one in row]
                writer.writerow([case.noise, *cells, int(case.is_pinned), case.label])
