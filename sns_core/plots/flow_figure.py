"""Flow fields, a column for each noise."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ..analysis.films import Film
from ..analysis.shown_fields import FIELDS, colour_ranges
from ..analysis.summary import Summary, summaries
from ..settings.kinds import read_count, read_real, refusal
from ..settings.rounding import ROUNDING
from ..views.colours import COLOUR_MAPS, INK, NOISE_COLOURS
from .canvas import Picture, run_label


def snapshot_at(run: Summary, time: float | None) -> int:
    """The snapshot nearest to `time`, or the last."""
    if time is None:
        return len(run.snapshots) - 1
    first, last, wanted = run.snapshots[0], run.snapshots[-1], read_real("time", time)
    if not first * (1 - ROUNDING) <= wanted <= last * (1 + ROUNDING):
        raise refusal("time", time, f"is outside the snapshots: choose {first:g} to {last:g}")
    return run.nearest(wanted)


def _panel(axes: Any, film: Film, snapshot: int, colours: str, ends: tuple[float, float]) -> Any:
    image, lines = film.frame(snapshot)
    drawn = axes.imshow(image, COLOUR_MAPS[colours], origin="lower", extent=(0, 1, 0, 1), clim=ends)
    axes.plot(*lines.main.T, color=INK, linewidth=0.8)
    axes.plot(*lines.eddies.T, color=INK, linewidth=0.45)
    x, y, angle = lines.arrows.T
    head = {"headwidth": 4, "headlength": 5, "headaxislength": 4, "width": 0.007, "scale": 28}
    axes.quiver(x, y, np.cos(angle), np.sin(angle), color=INK, pivot="mid", **head)
    axes.set(xticks=[], yticks=[], xlim=(0, 1), ylim=(0, 1))
    if np.isnan(image).all():
        axes.text(0.5, 0.5, "no data at this time", ha="center")
    return drawn


def draw_flow(
    figure: Any,
    runs: dict[str, Summary],
    fields: Sequence[str],
    snapshot: int,
    path: int,
    shared: bool,
) -> None:
    """Fill a figure, or a part of one."""
    grid = figure.subplots(len(fields), len(runs), squeeze=False)
    for row, name in zip(grid, fields, strict=True):
        field = FIELDS[name]
        films = [field.film(run, runs.get("none"), path) for run in runs.values()]
        ranges = colour_ranges(name, [film.limit for film in films], shared)
        for axes, run, film, ends in zip(row, runs.values(), films, ranges, strict=True):
            image = _panel(axes, film, snapshot, field.colours, ends)
            axes.spines[:].set(color=NOISE_COLOURS[run.noise], linewidth=1.6)
            if not shared or axes is row[-1]:
                bar = axes.inset_axes((1.04, 0, 0.05, 1))
                figure.colorbar(image, bar, label=field.caption(run.spectral) * (axes is row[-1]))
        row[0].set_ylabel(field.label)
    for axes, run in zip(grid[0], runs.values(), strict=True):
        axes.set_title(run_label(run), color=NOISE_COLOURS[run.noise], fontsize=11, weight="bold")
    figure.suptitle(f"t = {next(iter(runs.values())).snapshots[snapshot]:.3g}", fontsize=10)


def flow(
    result: xr.Dataset,
    field: str | Sequence[str] = "path",
    *,
    time: float | None = None,
    path: int = 0,
    shared: bool = True,
) -> Picture:
    """A row of panels for each field, at the snapshot nearest to `time` (by default the last).

    Parameters
    ----------
    field : str or list
        "path", "mean", "deviation", "difference", "vorticity", "pressure_integral" or "noise".
    shared : bool
        One colour bar for a row, or one for each panel.
    """
    runs, fields = summaries(result), [field] if isinstance(field, str) else list(field)
    if not fields or set(fields) - set(FIELDS):
        raise refusal("field", field, f"is unknown: choose from {', '.join(FIELDS)}")
    paths, path = result.sizes.get("sample", 1), read_count("path", path)
    if not 0 <= path < paths:
        raise refusal("path", path, f"is not stored: choose 0 to {paths - 1}")
    side = 2.5 if len(runs) * len(fields) > 2 else 3.6
    figure = Picture((side + 0.5 * (not shared)) * len(runs) + 1.1, side * len(fields) + 0.6)
    draw_flow(figure, runs, fields, snapshot_at(next(iter(runs.values())), time), path, shared)
    return figure
