"""The entries of the Download menu: what each writes, and when it can be had."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from sns_core.settings.limits import size
from sns_core.storage.netcdf import write_netcdf
from sns_core.views.player.film_files import page_of
from sns_core.views.player.live.live_files import live_page
from sns_core.views.player.video import write_video

from ..state.live_settings import live_settings
from ..state.view import chart_kind
from .data_files import comparison_on_show, finished_paths, write_tables
from .figure import caption, drawn_layout, figure_of
from .python_lines import python_lines
from .scene import Scene

MOST_BYTES = 2e9  # a browser has to hold a download whole


def _lacks_a_noise(scene: Scene) -> bool:
    """Whether there is no run, or a noise that is not refused still has none."""
    return not scene.runs or any(noise not in scene.runs for noise in scene.noises)


def _too_large(total: float) -> str:
    if total > MOST_BYTES:
        return f"{size(total)} is too much for a download: use the Python lines"
    return ""


def _dataset_obstacle(scene: Scene) -> str:
    """Why the dataset cannot be downloaded now, or "" if it can."""
    if _lacks_a_noise(scene):
        return "No path is complete yet"
    total = 0.0
    for experiment, runs in (
        (scene.state.experiment, scene.runs),
        (scene.state.view.pin, scene.pins),
    ):
        if experiment is None or not runs:
            continue
        paths = finished_paths(experiment, runs)
        if not paths:
            return "No path is complete yet"
        total += paths * sum(run.result.nbytes / len(run.done) for run in runs.values())
    return _too_large(total)


def _picture_obstacle(scene: Scene) -> str:
    """Why there is nothing to draw now, or "" if there is."""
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


def _chart_obstacle(scene: Scene) -> str:
    """Why the figure or the chart's numbers cannot be downloaded now, or "" if they can."""
    if obstacle := _picture_obstacle(scene):
        return obstacle
    return "The budget is not computed yet" if scene.budgets.awaited else ""


def _has_a_table(scene: Scene) -> bool:
    """Whether the CSV has the numbers of the chart on show, in place of the energy's."""
    chart = scene.state.view.chart
    return chart != "energy" and chart_kind(chart) not in ("long_times", "spectrum")


def _live_obstacle(scene: Scene) -> str:
    """Why there are no live flows to download, or "" if there may be."""
    return "" if scene.state.view.noises else "Nothing is ticked"


def netcdf(scene: Scene, file: Path) -> None:
    """Write the comparison of all finished paths. Raises ValueError if that is too large."""
    comparison = comparison_on_show(scene)
    if obstacle := _too_large(comparison.nbytes):  # cases on different grids are padded
        raise ValueError(obstacle)
    write_netcdf(comparison, file)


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


def live(scene: Scene, file: Path) -> None:
    """Write the Live tab's flows as a page that needs no server. Raises ValueError."""
    experiment, refusals = live_settings(scene.state)
    file.write_text(live_page(experiment, scene.state.view.noises, refusals), "utf-8")


class Export(NamedTuple):
    """One entry of the Download menu."""

    label: str
    filename: str
    write: Callable[[Scene, Path], None]
    obstacle: Callable[[Scene], str]  # why the file cannot be had now, or ""
    offered: Callable[[Scene], bool] = lambda _scene: True  # whether the menu has this entry


LIVE_EXPORT = Export("Live flows, with sliders (HTML)", "sns-live.html", live, _live_obstacle)
EXPORTS = [
    Export("Dataset (NetCDF)", "sns-result.nc", netcdf, _dataset_obstacle),
    Export(
        "Energy (CSV)",
        "sns-energy.csv",
        write_tables,
        _picture_obstacle,
        offered=lambda scene: not _has_a_table(scene),
    ),
    Export(
        "The chart's numbers (CSV)",
        "sns-curves.csv",
        write_tables,
        _chart_obstacle,
        offered=_has_a_table,
    ),
    Export("Figure (PNG)", "sns-figure.png", figure, _chart_obstacle),
    Export("Film that plays offline (HTML)", "sns-film.html", film, _film_obstacle),
    LIVE_EXPORT,
    Export("Video (MP4)", "sns-film.mp4", video, _film_obstacle),
    Export("Animation (GIF)", "sns-film.gif", video, _film_obstacle),
    Export("Python lines", "sns_run.py", python, lambda _scene: ""),
]
