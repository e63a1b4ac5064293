"""The square flow panels. They are built once, and a frame changes only their data."""

from collections.abc import Callable
from typing import Any

import numpy as np
import panel as pn
from bokeh import events
from bokeh import models as bk
from matplotlib.colors import to_hex

from sns_core.analysis.films import Film
from sns_core.analysis.refinement import Verdict
from sns_core.analysis.shown_fields import FIELDS, colour_ranges
from sns_core.analysis.streamlines import NO_LINES
from sns_core.analysis.summary import Summary
from sns_core.views.colours import COLOUR_MAPS, INK, NOISE_COLOURS, PINNED

from . import charts
from .state.link import View
from .widgets import look
from .widgets.captions import caption

PALETTES = {name: [to_hex(m(k)) for k in range(m.N)] for name, m in COLOUR_MAPS.items()}
GAP = 10
_EMPTY = np.full((1, 1), np.nan, np.float32)


def _cells(cells: list[str]) -> str:
    """HTML that lines up with a row of panels."""
    style = "flex:1 1 0;min-width:0;overflow:hidden;white-space:nowrap"
    inner = "".join(f'<div style="{style}">{cell}</div>' for cell in cells)
    return f'<div style="display:flex;gap:{GAP}px">{inner}</div>'


def _colour_bar(colours: str, ends: tuple[float, float], quantity: str) -> str:
    gradient = ",".join(PALETTES[colours][::9])
    low = f"≤ −{-ends[0]:g}" if ends[0] else "0"
    return (
        f'<div style="height:6px;margin-top:3px;background:linear-gradient(90deg,{gradient})">'
        '</div><div class="bar" style="display:flex;justify-content:space-between;font-size:11px;'
        f'color:{look.MUTED}"><span>{low}</span><span>{quantity}</span>'
        f"<span>≥ {ends[1]:g}</span></div>"
    )


class _Panel:
    """One field under one noise."""

    def __init__(self, name: str, colour: str, ranges: tuple[Any, Any], probe: Any) -> None:
        frame = {"outline": f"2px solid {colour}", "outline-offset": "-1px", "cursor": "crosshair"}
        self.plot = plot = charts.bare_plot(name=name, x_range=ranges[0], y_range=ranges[1])
        plot.update(width=200, height=200, sizing_mode="scale_width")
        plot.styles = frame | {"flex": "1 1 0", "min-width": "0", "align-self": "start"}
        self.mapper = bk.LinearColorMapper(PALETTES["speed"], low=0, high=1, nan_color="#f6f8fa")
        self.image = charts.source(f"{name}_image", image=[_EMPTY])
        image = plot.add_glyph(
            self.image, bk.Image(image="image", x=0, y=0, dw=1, dh=1, color_mapper=self.mapper)
        )
        self.lines = charts.Lines(plot, f"{name}_lines")
        self.arrows = charts.source(f"{name}_arrows", x=[], y=[], angle=[])
        arrow = bk.Scatter(
            marker="triangle", angle="angle", size=7, fill_color=INK, line_color=None
        )
        plot.add_glyph(self.arrows, arrow)
        plot.add_glyph(probe, bk.Scatter(marker="circle_dot", size=12, fill_color="white"))
        self.label = bk.Label(x=0.5, y=0.5, text="", text_align="center", text_color=look.MUTED)
        plot.add_layout(self.label)
        wheel = bk.WheelZoomTool(maintain_focus=False)
        tips = [("value", "@image{%.3g}"), ("x, y", "$x{0.00}, $y{0.00}")]
        hover = bk.HoverTool(renderers=[image], tooltips=tips, formatters={"@image": "printf"})
        plot.add_tools(bk.PanTool(), wheel, hover)
        plot.toolbar.active_scroll = wheel
        self._shown: Any = ()

    def draw(self, film: Film | None, snapshot: int, pinned: Any, excuse: str) -> None:
        """`pinned` is a film and its snapshot, or None. `excuse` stands in for a missing film."""
        if self._shown == (shown := (film or excuse, snapshot, pinned)):
            return
        self._shown = shown
        image, lines = (_EMPTY, NO_LINES) if film is None else film.frame(snapshot)
        self.image.data = {"image": [image.astype(np.float32)]}
        before = pinned[0].frame(pinned[1])[1] if pinned else NO_LINES
        self.lines.show(
            [
                charts.Line(before.main, PINNED, 1.3, dashed=True),
                charts.Line(lines.main, INK, 1.1),
                charts.Line(lines.eddies, INK, 0.6),
            ]
        )
        x, y, angle = map(charts.packed, (lines.arrows - [0, 0, np.pi / 2]).T)  # markers point up
        self.arrows.data = {"x": x, "y": y, "angle": angle}
        if film is None:
            self.label.text = excuse
        elif np.isnan(image).all():
            self.label.text = "no data: failed"
        else:
            self.label.text = "" if image.any() else "zero everywhere"


class FlowPanels:
    """A column for each noise, and a row for each field in view. All share their zoom."""

    def __init__(self, change: Callable[..., None], guarded: Callable[..., Any]) -> None:
        self._ranges = bk.Range1d(0, 1, bounds=(0, 1)), bk.Range1d(0, 1, bounds=(0, 1))
        self._probe = charts.source("probe", x=[], y=[])
        self._change, self._guarded = change, guarded
        self._panels: dict[tuple[str, int], _Panel] = {}
        self._films: dict[tuple[str, str, bool], tuple[Any, Film]] = {}
        self._rows: list[tuple[Any, look.LiveText]] = []
        self._titles, self._zoom = look.LiveText(height=54), View().zoom
        self.panel = pn.Column(self._titles, sizing_mode="stretch_width")

    def _panel(self, noise: str, row: int) -> _Panel:
        if (noise, row) not in self._panels:
            panel = _Panel(f"flow_{noise}_{row}", NOISE_COLOURS[noise], self._ranges, self._probe)
            panel.plot.on_event(events.Tap, self._guarded(self._tapped))
            panel.plot.on_event(events.RangesUpdate, self._guarded(self._zoomed))
            self._panels[noise, row] = panel
        return self._panels[noise, row]

    def _tapped(self, event: Any) -> None:
        self._change(probe=tuple(round(min(max(z, 0.0), 1.0), 3) for z in (event.x, event.y)))

    def _zoomed(self, event: Any) -> None:
        side = round(min(max(event.x1 - event.x0, 1e-3), 1.0), 3)
        left, bottom = (round(min(max(z, 0.0), 1 - side), 3) for z in (event.x0, event.y0))
        if (left, bottom, side) != self._zoom:
            self._zoom = left, bottom, side
            self._change(zoom=self._zoom)

    def _film(
        self, field: str, runs: dict[str, Summary], noise: str, path: int, pin: bool
    ) -> Film | None:
        run, still = runs.get(noise), runs.get("none")
        if run is None or (field == "difference" and still is None):
            self._films.pop((field, noise, pin), None)
            return None
        made_from = run, still if field == "difference" else None, path
        if self._films.get((field, noise, pin), (None,))[0] != made_from:
            self._films[field, noise, pin] = made_from, FIELDS[field].film(run, still, path)
        return self._films[field, noise, pin][1]

    def _arrange(self, view: View) -> None:
        while len(self._rows) < len(view.fields):
            row = bk.Row(sizing_mode="stretch_width", spacing=GAP)
            pane = pn.pane.Bokeh(
                row, sizing_mode="stretch_width", margin=0, styles={"flex": "none"}
            )
            self._rows.append((pane, look.LiveText(height=25)))
        in_use = self._rows[: len(view.fields)]
        for index, (pane, _) in enumerate(in_use):
            pane.object.children = [self._panel(noise, index).plot for noise in view.noises]
        if self.panel.objects != (parts := [self._titles, *(p for row in in_use for p in row)]):
            self.panel.objects = parts
        if view.zoom != self._zoom:
            left, bottom, side = self._zoom = view.zoom
            for axis, start in zip(self._ranges, (left, bottom), strict=True):
                axis.update(start=start, end=start + side)
        if (*self._probe.data["x"], *self._probe.data["y"]) != view.probe:
            self._probe.data = {"x": [view.probe[0]], "y": [view.probe[1]]}

    def draw(
        self,
        view: View,
        runs: dict[str, Summary],
        pins: dict[str, Summary],
        snapshot: int,
        excuse: str,
    ) -> None:
        """Show this snapshot, and `excuse` in the panels that have nothing yet."""
        self._arrange(view)
        self._films = {key: film for key, film in self._films.items() if key[0] in view.fields}
        for row, name in enumerate(view.fields):
            field = FIELDS[name]
            films = [self._film(name, runs, noise, view.path, False) for noise in view.noises]
            ranges = colour_ranges(name, [film.limit if film else 0 for film in films], view.shared)
            for noise, film, ends in zip(view.noises, films, ranges, strict=True):
                panel, pinned = self._panel(noise, row), None
                if film and (other := self._film(name, pins, noise, view.path, True)):
                    time = runs[noise].snapshots[snapshot]
                    pinned = (
                        (other, pins[noise].nearest(time)) if time <= pins[noise].time[-1] else None
                    )
                panel.draw(film, snapshot, pinned, excuse)
                panel.mapper.update(low=ends[0], high=ends[1])
                if panel.mapper.palette != PALETTES[field.colours]:
                    panel.mapper.palette = PALETTES[field.colours]
            quantity = field.caption(any(run.spectral for run in runs.values()))
            bars = [_colour_bar(field.colours, ends, quantity) for ends in ranges]
            self._rows[row][1].markup = _cells(bars)

    def caption(
        self, view: View, runs: dict[str, Summary], snapshot: int, verdicts: dict[str, Verdict]
    ) -> None:
        """Write the lines above the panels."""
        roomy = len(view.fields) == 1
        self._titles.markup = _cells(
            [caption(n, runs.get(n), snapshot, verdicts.get(n), roomy) for n in view.noises]
        )
