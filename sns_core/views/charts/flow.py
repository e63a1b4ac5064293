"""Flow fields as stills, a column for each noise."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from matplotlib.colors import AsinhNorm, to_hex

from ...analysis.stats.overview import overviews
from ...arrays import Array
from ...noise import NOISES
from ..colours import COLOUR_MAPS, INK, Scale
from ..geometry.flow_layout import FlowLayout
from ..geometry.overlays import lattice_lines, lid_speed
from ..geometry.shown_fields import FIELDS, read_fields, read_path
from ..geometry.streamlines import AXIS, joined
from ..notebook import shown_in_notebooks
from .styling import Line, lines, on_canvas, run_label, styled

LID = 0.05  # the room above the box
_BOX = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
_OPEN_BOX = joined(np.linspace(_BOX[:-1], _BOX[1:], 26, axis=1).reshape(-1, 2, 2))
_BOKEH_PANEL = {
    "frame_width": 180,
    "frame_height": 189,
    "fontsize": {"title": "10pt"},
    "active_tools": ["wheel_zoom"],
    "hooks": [on_canvas],
}


def _chevrons(arrows: Array, size: float) -> Array:
    """For each (x, y, angle), an arrow's head."""
    x, y, angle = arrows.T
    heads = x + 1j * y + size * np.exp(1j * angle) * np.array([[-1 + 0.7j], [0.5], [-1 - 0.7j]])
    return joined(np.stack([heads.T.real, heads.T.imag], axis=-1))


def _lid(speed: float) -> list[Line]:
    x = np.linspace(0.1, 0.9, 5)
    arrows = np.column_stack([x, 0 * x + 1 + 0.55 * LID, 0 * x + np.pi * (speed < 0)])
    shafts = joined([[(a - 0.09 * np.sign(speed), b), (a, b)] for a, b, _ in arrows])
    marks = np.vstack([shafts, _chevrons(arrows, 0.018)])
    return [(np.array([[0, 1], [1, 1]]), INK, 2.5), (marks, INK, 1.3)] if speed else []


@lru_cache(maxsize=16)
def _palette(scale: Scale) -> list[str]:
    """Bokeh's scale is linear, so the colours are spaced unevenly along it."""
    shades = scale.shade(np.linspace(scale.low, scale.top, 128 if scale.knee > scale.top else 768))
    return list(map(to_hex, COLOUR_MAPS[scale.colours](shades)))


def _inset_bar(scale: Scale, label: str, plot: Any, _element: Any) -> None:
    """HoloViews' own bar is placed by hand, which a constrained layout would undo."""
    axes = plot.handles["axis"]
    if not axes.child_axes:
        place = axes.inset_axes((1.04, 0, 0.05, 1 / (1 + LID)))
        bar = axes.figure.colorbar(axes.images[0], place, label=label)
        bar.set_ticks(scale.ticks, labels=[f"{tick:g}" for tick in scale.ticks])
        bar.minorticks_off()


class Stills:
    """The panels of a programme. A path's films are worked out once, and serve all times."""

    def __init__(self, show: FlowLayout) -> None:
        self.show, self._first = show, next(iter(show.runs.values()))
        self._lid = _lid(lid_speed(self._first.settings))
        self._rows = lru_cache(2)(lambda k: {n: show._replace(path=k).row(n) for n in show.fields})

    def contents(
        self, name: str, noise: str, time: float, path: int
    ) -> tuple[Array, list[Line], str]:
        """The colour field, lines and title of a panel, at the snapshot nearest to this time."""
        (run, film, _), colour = self._rows(path)[name][noise], NOISES[noise].colour
        values, streamlines = film.frame(snapshot := run.nearest(time))
        parts = [(streamlines.main, INK, 0.8), (streamlines.eddies, INK, 0.45)]
        parts += [(_chevrons(streamlines.arrows, 0.016), INK, 1.1)]
        parts += [(lattice_lines(run.settings), colour, 1)] if self.show.lattice else []
        parts += [(_OPEN_BOX if run.series.periodic else _BOX, colour, 1.6), *self._lid]
        title = f"{run_label(self.show.runs[noise])}, t = {run.snapshots[snapshot]:#.3g}"
        title = title * (name == self.show.fields[0]) + " (no data)" * bool(np.isnan(values).all())
        return values, parts, title

    def panel(self, name: str, noise: str, time: float, path: int) -> Any:
        """Those, drawn."""
        values, parts, title = self.contents(name, noise, time, path)
        run, _, scale = self._rows(path)[name][noise]
        quantity = FIELDS[name].caption(run.spectral)
        value = hv.Dimension(f"{name}_{noise}", label=quantity)
        image = hv.Image((AXIS, AXIS, values.astype(np.float32)), ["x", "y"], value)
        last = noise == self.show.noises[-1]
        bar, ends = last or not self.show.shared, (scale.low, scale.top)
        bokeh = {"cmap": _palette(scale), "clim": ends, "tools": ["hover"], "colorbar": bar}
        bokeh |= {"clabel": quantity * last, "colorbar_opts": {"width": 10, "padding": 4}}
        mpl = {"cmap": COLOUR_MAPS[scale.colours], "norm": AsinhNorm(scale.knee, *ends)}
        mpl |= {"interpolation": "bilinear", "clim": ends}
        panel = styled(image, bokeh, mpl, framewise=True) * lines(parts, ["x", "y"])
        return styled(
            panel,
            _BOKEH_PANEL,
            {"hooks": [partial(_inset_bar, scale, quantity * last)] * bar, "aspect": "equal"},
            title=title,
            xlim=(-0.005, 1.005),
            ylim=(-0.005, 1 + LID),
            xaxis=None,
            yaxis=None,
            show_frame=False,
            show_legend=False,
        )

    def view(self, snapshot: int) -> Any:
        """With sliders, which start at this snapshot and the programme's path."""
        times, paths = self._first.snapshots, max(len(run.done) for run in self.show.runs.values())
        self._rows(
            path := self.show.path
        )  # what cannot be drawn is refused now, and not when shown
        sliders = [
            hv.Dimension("time", values=times.tolist(), default=times[snapshot].item()),
            hv.Dimension("path", values=list(range(paths)), default=min(path, paths - 1)),
        ]
        panels = [
            hv.DynamicMap(partial(self.panel, name, noise), kdims=sliders, cache_size=1)
            for name in self.show.fields
            for noise in self.show.noises
        ]
        if len(panels) == 1:
            return panels[0]
        tight = {"sublabel_format": "", "hspace": 0.05, "vspace": 0.1}
        return styled(hv.Layout(panels).cols(len(self.show.noises)), mpl=tight, title="")


@shown_in_notebooks
def flow(
    result: xr.Dataset,
    field: str | Sequence[str] = "path",
    *,
    time: float | None = None,
    path: int = 0,
    shared: bool = True,
    lattice: bool = False,
) -> Any:
    """A row of panels for each field, at the snapshot nearest to `time` (by default the last).

    Parameters
    ----------
    field : str or list
        "path", "mean", "deviation", "difference", "vorticity", "pressure_integral" or "noise".
    shared : bool
        One colour scale for a row, or one for each panel.
    lattice : bool
        Draw the noise's vortices over the flow.
    """
    runs, fields = overviews(result), read_fields(field)
    place, snapshot = read_path(path, result), next(iter(runs.values())).snapshot_at(time)
    return Stills(FlowLayout(list(runs), fields, place, shared, lattice, runs)).view(snapshot)
