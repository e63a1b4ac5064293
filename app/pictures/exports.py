"""The files that the Explore tab gives away."""

import csv
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sns_core.ensemble.api import side_by_side
from sns_core.settings.formats import to_python
from sns_core.settings.limits import size
from sns_core.storage.lazy import lazy_array
from sns_core.storage.netcdf import write_netcdf
from sns_core.views.charts.density import density_layout
from sns_core.views.charts.flow import Stills
from sns_core.views.charts.over_time import observable_chart
from sns_core.views.matplotlib import Picture, draw
from sns_core.views.player.film_files import write_film

from .scene import Scene

MOST_BYTES = 2e9  # a browser has to hold a download whole
PIECE_BYTES = 4_000_000  # of a variable, that are written at once
_filming = threading.Lock()  # a video takes a core for some time, so visitors take turns


def finished_paths(scene: Scene) -> int:
    """How many paths, from the first on, are complete under every noise."""
    if not scene.runs or len(scene.runs) < len(scene.state.view.noises):
        return 0
    samples = scene.state.experiment.samples
    # Resizing repeats the one path of the run without noise.
    done = np.min([np.resize(run.done, samples) for run in scene.runs.values()], axis=0)
    unfinished = np.flatnonzero(done < 1)
    return int(unfinished[0]) if unfinished.size else samples


def _dataset_obstacle(scene: Scene) -> str:
    """Why the dataset cannot be downloaded now, or "" if it can."""
    paths = finished_paths(scene)
    if not paths:
        return "No path is complete yet"
    total = paths * sum(run.result.nbytes / len(run.done) for run in scene.runs.values())
    if total > MOST_BYTES:
        return f"{size(total)} is too much for a download: use the Python lines"
    return ""


def _picture_obstacle(scene: Scene) -> str:
    """Why the figure and the energy cannot be downloaded now, or "" if they can."""
    layout = scene.layout
    lacks_a_noise = not scene.runs or len(scene.runs) < len(layout.noises)
    lacks_the_reference = "difference" in layout.fields and "none" not in layout.runs
    if lacks_a_noise or lacks_the_reference:
        return "Nothing is computed yet"
    return ""


def _film_obstacle(scene: Scene) -> str:
    """Why a film cannot be downloaded now, or "" if it can."""
    if obstacle := _picture_obstacle(scene):
        return obstacle
    first_run = next(iter(scene.runs.values()))
    if scene.layout.reached() < len(first_run.snapshots) - 1:
        return "The path is not complete yet"
    return ""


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


def netcdf(scene: Scene, file: Path) -> None:
    """Write the comparison of all finished paths."""
    paths = finished_paths(scene)
    results = {}
    for noise, run in scene.runs.items():
        sample = "sample", np.arange(paths), run.result["sample"].attrs
        pieces = {name: _in_pieces(values, paths) for name, values in run.result.items()}
        results[noise] = run.result.drop_dims("sample").assign_coords(sample=sample).assign(pieces)
    write_netcdf(side_by_side(results, scene.state.experiment.replace(samples=paths)), file)


def curves(scene: Scene, file: Path) -> None:
    """Write the energy's statistics as CSV: a row for each noise and each time that has paths."""
    with file.open("w", newline="") as out:
        writer = csv.writer(out)
        writer.writerow(["noise", "time", "mean_energy", "deviation", "standard_error", "paths"])
        for noise, run in scene.runs.items():
            energy = run.energy
            columns = run.time, energy.mean, energy.deviation, energy.error, energy.paths
            for *numbers, paths in zip(*(column.tolist() for column in columns), strict=True):
                if paths:
                    cells = ["" if np.isnan(number) else number for number in numbers]
                    writer.writerow([noise, *cells, paths])


def figure(scene: Scene, file: Path) -> None:
    """Write the flows, the energy and the densities as one PNG picture."""
    view = scene.state.view
    heights = (2.7 * len(scene.layout.fields) + 0.4, 4.6)  # inches, of the flows and the charts
    picture: Any = Picture(13, sum(heights))
    top, bottom = picture.subfigures(2, 1, height_ratios=heights)
    left, right = bottom.subfigures(1, 2)
    draw(Stills(scene.layout).view(scene.snapshot), top)
    draw(observable_chart("energy", scene.runs, {}, view.log), left)
    draw(density_layout(scene.runs, view.probe, scene.snapshot, view.window), right)
    picture.savefig(file, format="png", dpi=150)


def python(scene: Scene, file: Path) -> None:
    """Write the lines of Python that reproduce the run."""
    file.write_text(to_python(scene.state.experiment, list(scene.state.view.noises)), "utf-8")


def film(scene: Scene, file: Path) -> None:
    """Write a film of the flows, without pinned ones, in the format of the file's ending."""
    with _filming:
        write_film(scene.layout._replace(pins={}), file, file.suffix)


class Export(NamedTuple):
    """One entry of the Download menu."""

    label: str
    filename: str
    write: Callable[[Scene, Path], None]
    obstacle: Callable[[Scene], str]  # why the file cannot be had now, or ""


EXPORTS = [
    Export("Dataset (NetCDF)", "sns-result.nc", netcdf, _dataset_obstacle),
    Export("Energy (CSV)", "sns-energy.csv", curves, _picture_obstacle),
    Export("Figure (PNG)", "sns-figure.png", figure, _picture_obstacle),
    Export("Film that plays offline (HTML)", "sns-film.html", film, _film_obstacle),
    Export("Video (MP4)", "sns-film.mp4", film, _film_obstacle),
    Export("Animation (GIF)", "sns-film.gif", film, _film_obstacle),
    Export("Python lines", "sns_run.py", python, lambda _scene: ""),
]
