"""Flow fields as stills, a column for each noise or case."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import holoviews as hv
import numpy as np
import xarray as xr
from matplotlib.colors import AsinhNorm, to_hex

from ...analysis.stats.overview import overviews
from ...arrays import Array
from ...comparisons.runs import fewest_paths
from ...settings.kinds import read_real
from ..colours import COLOUR_MAPS, INK, PINNED, Scale
from ..geometry.flow_layout import Cell, FlowLayout
from ..geometry.marks import dashed, ring
from ..geometry.overlays import lid_speed, pattern_outline
from ..geometry.pixels import most_pixels
from ..geometry.shown_fields import FIELDS, read_fields, read_path
from ..geometry.streamlines import joined
from ..geometry.zoom import WHOLE, Zoom, on_panel, shows_top_wall, zoomed_frame
from ..holoviews_internals import pickled_with_options, slider
from ..notebook import shown_in_notebooks
from .look.composing import in_columns
from .look.styling import Line, Options, lines, literal, on_canvas, run_label, styled

LID = 0.05  # the height above the box that is left for the lid's arrows
# HoloViews links axes by their labels: so all flows zoom together, but not with a plain x and y.
_POSITION = [hv.Dimension("x", label="position x"), hv.Dimension("y", label="position y")]
_BOX = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]])
# The outline of the torus, which has no walls: 13 dashes on each side.
_DASHED_BOX = joined(np.linspace(_BOX[:-1], _BOX[1:], 26, axis=1).reshape(-1, 2, 2))
_PANEL_WIDTH, _ROW_WIDTH = 180, 780  # in Bokeh: the least of a panel, and the room for wider ones


def _bokeh_panel(layout: FlowLayout) -> Options:
    """Bokeh's options for a panel. It is as wide as its flow has pixels, if the row has room."""
    width = min(most_pixels(layout.runs.values()), _ROW_WIDTH // len(layout.noises))
    width = max(width, _PANEL_WIDTH)
    return {
        "frame_width": width,
        "frame_height": round(width * (1 + LID)),
        "fontsize": {"title": "10pt"},
        "active_tools": ["wheel_zoom"],
        "hooks": [on_canvas],
    }


def _arrowheads(arrows: Array, size: float) -> Array:
    """An open arrowhead for each row (x, y, angle), as points (point, 2) with NaN between them."""
    x, y, angle = arrows.T
    pointing_right = np.array([[-1 + 0.7j], [0.5], [-1 - 0.7j]])  # its corners, as x + iy
    heads = x + 1j * y + size * np.exp(1j * angle) * pointing_right
    return joined(np.stack([heads.T.real, heads.T.imag], axis=-1))


def _lid_lines(speed: float) -> list[Line]:
    """A moving lid as a thick line under five arrows. A lid at rest is not drawn."""
    if not speed:
        return []
    height = 1 + 0.55 * LID
    angle = np.pi if speed < 0 else 0.0
    tips = np.linspace(0.1, 0.9, 5)
    shafts = joined([[(x - 0.09 * np.sign(speed), height), (x, height)] for x in tips])
    heads = _arrowheads(np.array([(x, height, angle) for x in tips]), 0.018)
    return [(np.array([[0, 1], [1, 1]]), INK, 2.5), (np.vstack([shafts, heads]), INK, 1.3)]


@lru_cache(maxsize=16)
def _bokeh_palette(scale: Scale) -> list[str]:
    """The scale's colours at evenly spaced values, since Bokeh maps values to colours linearly."""
    nearly_linear = scale.knee > scale.top
    values = np.linspace(scale.low, scale.top, 128 if nearly_linear else 768)
    return [to_hex(colour) for colour in COLOUR_MAPS[scale.colours](scale.shade(values))]


def _inset_bar(scale: Scale, label: str, plot: Any, _element: Any) -> None:
    """A hook that puts a colour bar beside a Matplotlib panel.

    HoloViews' own bar is placed by hand, which a constrained layout would undo.
    """
    axes = plot.handles["axis"]
    if not axes.child_axes:  # else an earlier frame has added the bar
        place = axes.inset_axes((1.04, 0, 0.05, 1 / (1 + LID)))
        bar = axes.figure.colorbar(axes.images[-1], place, label=label)
        bar.set_ticks(scale.ticks, labels=[f"{tick:g}" for tick in scale.ticks])
        bar.minorticks_off()


def _image(values: Array, dimension: Any, scale: Scale, has_bar: bool, bar_label: str) -> Any:
    """A colour field (y, x) as a HoloViews image. In Matplotlib, `_inset_bar` adds the bar."""
    axis = np.linspace(0, 1, len(values))
    image = hv.Image((axis, axis, values.astype(np.float32)), _POSITION, dimension)
    ends = scale.low, scale.top
    bokeh = {
        "cmap": _bokeh_palette(scale),
        "clim": ends,
        "tools": ["hover"],
        "colorbar": has_bar,
        "clabel": bar_label,
        "colorbar_opts": {"width": 10, "padding": 4},
    }
    mpl = {
        "cmap": COLOUR_MAPS[scale.colours],
        "norm": AsinhNorm(scale.knee, *ends),
        "interpolation": "bilinear",
        "clim": ends,
    }
    return styled(image, bokeh, mpl, framewise=True)


class Stills:
    """Draws the panels of a `FlowLayout` at any time, for any path.

    A panel is named by its field (`name`) and its column (`noise`). A path's frames and colour
    scales are worked out once, and serve all times. Each panel shows the square `zoom`, and marks
    the point `probe` if there is one.
    """

    def __init__(
        self, layout: FlowLayout, zoom: Zoom = WHOLE, probe: tuple[float, float] | None = None
    ) -> None:
        self.layout = layout
        self._zoom, self._probe = zoom, probe
        self._lids = {
            noise: _lid_lines(lid_speed(run.settings) if shows_top_wall(zoom) else 0)
            for noise, run in layout.runs.items()
        }

        @lru_cache(maxsize=2)
        def cells(path: int) -> dict[str, dict[str, Cell]]:
            """The cells of one path, by field and then by noise."""
            return {name: layout._replace(path=path).row(name) for name in layout.fields}

        self._cells = cells

    def __reduce__(self) -> tuple[Any, ...]:
        return Stills, (self.layout, self._zoom, self._probe)

    def _pinned_lines(self, cell: Cell, time: float) -> list[Line]:
        """The dashed streamlines of a panel's pinned run, if that has a frame at this time."""
        if cell.pinned is None:
            return []
        frame = cell.pinned.frame_at(time)
        if frame is None:
            return []
        _, streamlines = cell.pinned.frames.frame(frame)
        return [(dashed(on_panel(streamlines.main, self._zoom)), PINNED, 1.1)]

    def _probe_lines(self) -> list[Line]:
        """The probe's mark, a dark ring on a white one, if there is a probe in view."""
        if self._probe is None:
            return []
        (centre,) = on_panel(np.array([self._probe]), self._zoom)
        if centre.min() < 0 or centre.max() > 1:
            return []
        return [(ring(centre, 0.018), "#ffffff", 4), (ring(centre, 0.018), INK, 1.5)]

    def contents(
        self, name: str, noise: str, time: float, path: int
    ) -> tuple[Array, list[Line], str]:
        """The colour field (y, x), lines and title of a panel, at the snapshot nearest `time`."""
        cell = self._cells(path)[name][noise]
        run, frame = cell.source, cell.shown.nearest(time)
        shown_time = cell.shown.times[frame]
        values, streamlines = zoomed_frame(cell.shown.frames, frame, self._zoom)

        colour = self.layout.runs[noise].look.colour
        parts = [
            *self._pinned_lines(cell, shown_time),
            (streamlines.main, INK, 0.8),
            (streamlines.eddies, INK, 0.45),
            (_arrowheads(streamlines.arrows, 0.016), INK, 1.1),
        ]
        if self.layout.lattice:
            outline = pattern_outline(run.settings, run.result.attrs)
            parts.append((on_panel(outline, self._zoom), colour, 1))
        parts.append((_DASHED_BOX if run.series.periodic else _BOX, colour, 1.6))
        parts += self._lids[noise] + self._probe_lines()

        title = ""
        if name == self.layout.fields[0]:  # the top row's titles serve the whole column
            title = f"{run_label(self.layout.runs[noise])}, t = {shown_time:#.3g}"
        if np.isnan(values).all():
            title += " (no data)"
        return values, parts, title

    def panel(self, name: str, noise: str, time: float, path: int) -> Any:
        """One flow as a HoloViews overlay: its colours, streamlines and walls."""
        values, parts, title = self.contents(name, noise, time, path)
        run, _, scale, _ = self._cells(path)[name][noise]
        quantity = FIELDS[name].caption([run])
        ends_the_row = noise == self.layout.noises[-1]
        has_bar = ends_the_row or not self.layout.shared
        bar_label = quantity if ends_the_row else ""
        dimension = hv.Dimension(f"{name}_{noise}", label=quantity)
        image = _image(values, dimension, scale, has_bar, bar_label)
        hooks = [partial(_inset_bar, scale, bar_label)] if has_bar else []
        bokeh, mpl = _bokeh_panel(self.layout), {"hooks": hooks, "aspect": "equal"}
        top = 1 + LID if shows_top_wall(self._zoom) else 1.005  # else lines would run on above
        frame: Options = {"title": literal(title), "xlim": (-0.005, 1.005), "ylim": (-0.005, top)}
        frame |= {"xaxis": None, "yaxis": None, "show_frame": False, "show_legend": False}
        # `*` drops an overlay's options, and the new overlay then inherits those of its layers.
        drawn_lines = styled(lines(parts, _POSITION), bokeh, mpl, **frame)
        return pickled_with_options(styled(image * drawn_lines, bokeh, mpl, **frame))

    def view(self, time: float) -> Any:
        """All panels, with sliders that start at this snapshot's time and at the layout's path."""
        path = self.layout.path
        self._cells(path)  # so that what cannot be drawn is refused now, and not when it is shown
        runs = self.layout.runs.values()
        times = np.unique(np.concatenate([run.snapshots for run in runs]))
        paths = fewest_paths((run.noise, len(run.done)) for run in runs)
        sliders = [slider("time", times.tolist(), time)]
        draw: Any = self.panel
        if self.layout.of_a_path:
            sliders.append(slider("path", range(paths), min(path, paths - 1)))
        else:  # means and deviations are the same for every path
            draw = partial(self.panel, path=path)
        panels = [
            hv.DynamicMap(partial(draw, name, noise), kdims=sliders, cache_size=1)
            for name in self.layout.fields
            for noise in self.layout.noises
        ]
        if len(panels) == 1:
            return panels[0]
        return in_columns(panels, len(self.layout.noises), hspace=0.05, vspace=0.1)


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

    Each panel's title has the time of its own snapshot, in which cases may differ.

    Parameters
    ----------
    field : str or list
        "path", "mean", "deviation", "difference", "vorticity", "pressure_integral" or "noise".
    shared : bool
        One colour scale for a row, or one for each panel.
    lattice : bool
        Draw the noise's vortices over the flow.
    """
    runs = overviews(result)
    fields = read_fields(field)
    layout = FlowLayout(list(runs), fields, read_path(path, result), shared, lattice, runs)
    layout.longest_run.snapshot_at(time)  # only to refuse a time that no run comes to
    wanted = layout.longest_run.snapshots[-1] if time is None else read_real("time", time)
    nearest = [float(run.snapshots[run.nearest(wanted)]) for run in runs.values()]
    return Stills(layout).view(min(nearest, key=lambda near: abs(near - wanted)))
