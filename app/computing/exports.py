"""The files that the Explore tab gives away."""

import csv
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from sns_core.analysis.stats.overview import Runs
from sns_core.ensemble.api import side_by_side
from sns_core.settings.formats import to_python
from sns_core.settings.limits import size
from sns_core.storage.lazy import lazy_array
from sns_core.storage.netcdf import write_netcdf
from sns_core.views.charts.density import density_layout
from sns_core.views.charts.energy import energy_chart
from sns_core.views.charts.flow import Stills
from sns_core.views.geometry.flow_layout import FlowLayout
from sns_core.views.matplotlib import Picture, draw
from sns_core.views.player.film_files import write_film

from ..state.link import PageState

MOST_BYTES = 2e9  # a browser has to hold a download whole
PIECE = 4_000_000  # bytes of a variable that are written at once
_filming = threading.Lock()  # a video takes a core for some time, so visitors take turns


class Scene(NamedTuple):
    """What is on the screen. The programme's runs may have one more, for a difference."""

    state: PageState
    show: FlowLayout
    snapshot: int

    @property
    def runs(self) -> Runs:
        """Those of the chosen noises."""
        return {n: run for n, run in self.show.runs.items() if n in self.show.noises}


def finished_paths(scene: Scene) -> int:
    """How many paths, from the first on, are complete under every noise."""
    samples = scene.state.experiment.samples
    if not scene.runs or len(scene.runs) < len(scene.state.view.noises):
        return 0
    done = np.min([np.resize(run.done, samples) for run in scene.runs.values()], axis=0)
    return int(np.argmax(np.append(done, 0) < 1))


def _dataset_obstacle(scene: Scene) -> str:
    """Why the dataset cannot be downloaded now, if it cannot."""
    paths = finished_paths(scene)
    if not paths:
        return "No path is complete yet"
    total = paths * sum(run.result.nbytes / len(run.done) for run in scene.runs.values())
    return f"{size(total)} is too much for a download: use the Python lines" * (total > MOST_BYTES)


def _picture_obstacle(scene: Scene) -> str:
    missing = len(scene.runs) < len(scene.show.noises) or not scene.runs
    lacks_none = "difference" in scene.show.fields and "none" not in scene.show.runs
    return "Nothing is computed yet" * (missing or lacks_none)


def _film_obstacle(scene: Scene) -> str:
    return _picture_obstacle(scene) or "The path is not complete yet" * (
        scene.show.reached() < len(next(iter(scene.runs.values())).snapshots) - 1
    )


def _in_pieces(values: xr.DataArray, paths: int) -> xr.Variable:
    """So that joining the noises copies nothing, and the file is written a piece at a time."""
    own = values.variable[:paths]
    if own.chunks:
        return own if len(own) == paths else own[[0] * paths]
    data = np.broadcast_to(own.data, (paths, *own.shape[1:]))  # without noise there is one path
    chunks = max(PIECE // data[0].nbytes, 1), *data.shape[1:]
    return xr.Variable(own.dims, lazy_array(data, data.shape, data.dtype, chunks), own.attrs)


def netcdf(scene: Scene, file: Path) -> None:
    """All finished paths."""
    paths, results = finished_paths(scene), {}
    for noise, run in scene.runs.items():
        sample = "sample", np.arange(paths), run.result["sample"].attrs
        pieces = {name: _in_pieces(values, paths) for name, values in run.result.items()}
        results[noise] = run.result.drop_dims("sample").assign_coords(sample=sample).assign(pieces)
    write_netcdf(side_by_side(results, scene.state.experiment.replace(samples=paths)), file)


def curves(scene: Scene, file: Path) -> None:
    """The energy's statistics: a row for each noise and time."""
    with file.open("w", newline="") as out:
        writer = csv.writer(out)
        writer.writerow(["noise", "time", "mean_energy", "deviation", "standard_error", "paths"])
        for noise, run in scene.runs.items():
            e = run.energy
            columns = (c.tolist() for c in (run.time, e.mean, e.deviation, e.error, e.paths))
            rows = (row for row in zip(*columns, strict=True) if row[-1])
            writer.writerows([noise, *("" if np.isnan(v) else v for v in row)] for row in rows)


def figure(scene: Scene, file: Path) -> None:
    """The panels, the energy and the densities in one picture."""
    view, heights = scene.state.view, (2.7 * len(scene.show.fields) + 0.4, 4.6)
    picture: Any = Picture(13, sum(heights))
    top, bottom = picture.subfigures(2, 1, height_ratios=heights)
    left, right = bottom.subfigures(1, 2)
    draw(Stills(scene.show).view(scene.snapshot), top)
    draw(energy_chart(scene.runs, {}, view.log), left)
    draw(density_layout(scene.runs, view.probe, scene.snapshot, view.window), right)
    picture.savefig(file, format="png", dpi=150)


def python(scene: Scene, file: Path) -> None:
    """The lines that reproduce the run."""
    file.write_text(to_python(scene.state.experiment, list(scene.state.view.noises)), "utf-8")


def film(scene: Scene, file: Path) -> None:
    """In the format of the file's ending."""
    with _filming:
        write_film(scene.show._replace(pins={}), file, file.suffix)


class Export(NamedTuple):
    label: str
    filename: str
    write: Callable[[Scene, Path], None]
    obstacle: Callable[[Scene], str]  # why it cannot be had now, if it cannot


EXPORTS = [
    Export("Dataset (NetCDF)", "sns-result.nc", netcdf, _dataset_obstacle),
    Export("Energy (CSV)", "sns-energy.csv", curves, _picture_obstacle),
    Export("Figure (PNG)", "sns-figure.png", figure, _picture_obstacle),
    Export("Film that plays offline (HTML)", "sns-film.html", film, _film_obstacle),
    Export("Video (MP4)", "sns-film.mp4", film, _film_obstacle),
    Export("Animation (GIF)", "sns-film.gif", film, _film_obstacle),
    Export("Python lines", "sns_run.py", python, lambda _scene: ""),
]
