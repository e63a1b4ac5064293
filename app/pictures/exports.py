"""The entries of the Download menu: what each writes, and when it can be had."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sns_core.analysis.stats.overview import Runs
from sns_core.observables import charted
from sns_core.settings.experiment import Experiment
from sns_core.settings.limits import size
from sns_core.views.player.film_files import page_of
from sns_core.views.player.video import write_video

from .data_files import finished_paths, write_comparison, write_curves
from .figure import caption, drawn_layout, figure_of
from .python_lines import python_lines
from .scene import Scene

MOST_BYTES = 2e9  # a browser has to hold a download whole


def _lacks_a_noise(scene: Scene) -> bool:
    """Whether there is no run, or a noise that is not refused still has none."""
    return not scene.runs or any(noise not in scene.runs for noise in scene.noises)


def _comparison_obstacle(experiment: Experiment, runs: Runs) -> str:
    """Why these runs cannot be downloaded as a dataset now, or "" if they can."""
    paths = finished_paths(experiment, runs)
    if not paths:
        return "No path is complete yet"
    total = paths * sum(run.result.nbytes / len(run.done) for run in runs.values())
    if total > MOST_BYTES:
        return f"{size(total)} is too much for a download: use the Python lines"
    return ""


def _dataset_obstacle(scene: Scene) -> str:
    """Why the dataset cannot be downloaded now, or "" if it can."""
    if _lacks_a_noise(scene):
        return "No path is complete yet"
    return _comparison_obstacle(scene.state.experiment, scene.runs)


def _pinned_dataset_obstacle(scene: Scene) -> str:
    """Why the pinned dataset cannot be downloaded now, or "" if it can."""
    if scene.state.view.pin is None:
        return "Nothing is pinned"
    return _comparison_obstacle(scene.state.view.pin, scene.pins)


def _picture_obstacle(scene: Scene) -> str:
    """Why the figure and the curves cannot be downloaded now, or "" if they can."""
    layout = scene.layout
    lacks_the_reference = "difference" in layout.fields and "none" not in layout.runs
    if _lacks_a_noise(scene) or lacks_the_reference:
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


def _shows_another_observable(scene: Scene) -> bool:
    """Whether the chart on show is one over time, and not that of the energy."""
    chart = scene.state.view.chart
    return chart in charted() and chart != "energy"


def netcdf(scene: Scene, file: Path) -> None:
    """Write the comparison of all finished paths."""
    write_comparison(scene.state.experiment, scene.runs, file)


def pinned_netcdf(scene: Scene, file: Path) -> None:
    """Write the comparison of all finished paths of the pinned experiment."""
    pin = scene.state.view.pin
    if pin is None:
        raise ValueError("nothing is pinned: press Pin first")
    write_comparison(pin, scene.pins, file)


def curves(scene: Scene, file: Path) -> None:
    """Write the observable on show as CSV; or the energy, if the chart is not one over time."""
    write_curves(
        scene.state.view.chart if _shows_another_observable(scene) else "energy", scene, file
    )


def figure(scene: Scene, file: Path) -> None:
    """Write the flows, the chosen chart and the densities as one PNG picture."""
    figure_of(scene).savefig(file, format="png", dpi=150)


def python(scene: Scene, file: Path) -> None:
    """Write the lines of Python that compute the numbers on show."""
    file.write_text(python_lines(scene), "utf-8")


def film(scene: Scene, file: Path) -> None:
    """Write the film as a page that plays offline."""
    file.write_text(page_of(drawn_layout(scene), scene.state.view.zoom, caption(scene)), "utf-8")


def video(scene: Scene, file: Path) -> None:
    """Write a video in the format of the file's ending. Raises InterruptedError if abandoned."""
    write_video(
        drawn_layout(scene),
        file,
        file.suffix,
        zoom=scene.state.view.zoom,
        caption=caption(scene),
        abandoned=scene.abandoned,
    )


class Export(NamedTuple):
    """One entry of the Download menu."""

    label: str
    filename: str
    write: Callable[[Scene, Path], None]
    obstacle: Callable[[Scene], str]  # why the file cannot be had now, or ""
    offered: Callable[[Scene], bool] = lambda _scene: True  # whether the menu has this entry


EXPORTS = [
    Export("Dataset (NetCDF)", "sns-result.nc", netcdf, _dataset_obstacle),
    Export(
        "Pinned dataset (NetCDF)",
        "sns-pinned.nc",
        pinned_netcdf,
        _pinned_dataset_obstacle,
        offered=lambda scene: scene.state.view.pin is not None,
    ),
    Export(
        "Energy (CSV)",
        "sns-energy.csv",
        curves,
        _picture_obstacle,
        offered=lambda scene: not _shows_another_observable(scene),
    ),
    Export(
        "The chart's curves (CSV)",
        "sns-curves.csv",
        curves,
        _picture_obstacle,
        offered=_shows_another_observable,
    ),
    Export("Figure (PNG)", "sns-figure.png", figure, _picture_obstacle),
    Export("Film that plays offline (HTML)", "sns-film.html", film, _film_obstacle),
    Export("Video (MP4)", "sns-film.mp4", video, _film_obstacle),
    Export("Animation (GIF)", "sns-film.gif", video, _film_obstacle),
    Export("Python lines", "sns_run.py", python, lambda _scene: ""),
]
