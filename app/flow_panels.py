"""The square flow panels. They are built once, and a frame changes only their data."""

from collections.abc import Callable
from typing import Any

import numpy as np
from bokeh import events
from bokeh.models import (
    Column,
    ColumnDataSource,
    Div,
    HoverTool,
    Label,
    LinearColorMapper,
    PanTool,
    Range1d,
    Row,
    WheelZoomTool,
)
from matplotlib.colors import to_hex

from sns_core.analysis.summary import Summary
from sns_core.noise import NOISES
from sns_core.plots.colours import COLOUR_MAPS, INK, NOISE_COLOURS, NOISE_LABELS, PINNED
from sns_core.plots.frames import FIELDS, Film, colour_ranges
from sns_core.plots.streamlines import NO_LINES

from . import look
from .state import View

PALETTES = {name: list(map(to_hex, colours.colors)) for name, colours in COLOUR_MAPS.items()}  # type: ignore[arg-type]
GISTS = {
    "none": "the yardstick",
    "additive": "random pushes",
    "multiplicative": "pushes ∝ speed",
    "transport": "random stirring",
}
_EMPTY = np.full((1, 1), np.nan, np.float32)


def _div(height: int) -> Div:
    return Div(
        height=height,
        sizing_mode="stretch_width",
        margin=0,
        disable_math=True,
        styles=look.TEXT,
        stylesheets=[".bk-clearfix {display: block !important; width: 100%}"],
    )


def _colour_bar(colours: str, ends: tuple[float, float], quantity: str) -> str:
    gradient = ",".join(PALETTES[colours][::9])
    low = f"≤ −{-ends[0]:g}" if ends[0] else "0"
    return (
        f'<div style="height:7px;margin-top:3px;background:linear-gradient(90deg,{gradient})"></div>'
        f'<div style="display:flex;justify-content:space-between;font-size:11px;color:{look.MUTED};'
        f'white-space:nowrap"><span>{low}</span><span>{quantity}</span><span>≥ {ends[1]:g}</span></div>'
    )


class _Panel:
    """One field under one noise."""

    def __init__(self, name: str, colour: str, ranges: tuple[Range1d, Range1d], probe: Any) -> None:
        self.plot = plot = look.chart(
            name=name,
            x_range=ranges[0],
            y_range=ranges[1],
            width=240,
            height=240,
            sizing_mode="scale_width",
            min_border=0,
            x_axis_type=None,
            y_axis_type=None,
            styles={
                "cursor": "crosshair",
                "outline": f"2px solid {colour}",
                "outline-offset": "-1px",
                "flex": "none",
            },
        )
        plot.background_fill_color = "#f6f8fa"
        self.image = ColumnDataSource({"image": [_EMPTY]}, name=f"{name}_image", syncable=False)
        self.main, self.eddies, self.pinned = (
            ColumnDataSource(look.columns(NO_LINES.main), syncable=False) for _ in range(3)
        )
        self.arrows = ColumnDataSource({"x": [], "y": [], "angle": []}, syncable=False)
        self.mapper = LinearColorMapper(
            palette=PALETTES["speed"], low=0, high=1, nan_color="#f6f8fa"
        )
        image = plot.image("image", 0, 0, 1, 1, source=self.image, color_mapper=self.mapper)
        plot.line(source=self.pinned, color=PINNED, line_width=1.3, line_dash=[4, 3])
        plot.line(source=self.main, color=INK, line_width=1.1)
        plot.line(source=self.eddies, color=INK, line_width=0.6)
        plot.scatter(source=self.arrows, marker="triangle", angle="angle", size=6, color=INK)
        plot.scatter(
            source=probe, marker="circle_dot", size=12, fill_color="white", line_color="black"
        )
        self.label = Label(
            x=0.5, y=0.5, text="", text_align="center", text_font_size="13px", text_color=look.MUTED
        )
        plot.add_layout(self.label)
        wheel = WheelZoomTool(maintain_focus=False)
        tips = [("value", "@image{%.3g}"), ("x, y", "$x{0.00}, $y{0.00}")]
        hover = HoverTool(renderers=[image], tooltips=tips, formatters={"@image": "printf"})
        plot.add_tools(PanTool(), wheel, hover)
        plot.toolbar.active_scroll = wheel
        self.bar = _div(27)
        self._shown: Any = None

    def draw(self, film: Film | None, snapshot: int, pinned: Any) -> None:
        """`pinned` is a film and its snapshot, or None."""
        if self._shown == (shown := (film, snapshot, pinned)):
            return
        self._shown = shown
        image, lines = (_EMPTY, NO_LINES) if film is None else film.frame(snapshot)
        self.image.data = {"image": [image.astype(np.float32)]}
        self.main.data, self.eddies.data = look.columns(lines.main), look.columns(lines.eddies)
        # A triangle's marker points up.
        self.arrows.data = look.columns(lines.arrows) | {"angle": lines.arrows[:, 2] - np.pi / 2}
        if pinned or len(self.pinned.data["x"]):
            self.pinned.data = look.columns(
                (pinned[0].frame(pinned[1])[1] if pinned else NO_LINES).main
            )
        empty = (
            "not computed yet"
            if film is None
            else "no data: failed"
            if np.isnan(image).all()
            else ""
        )
        self.label.text = empty or ("zero everywhere" if not image.any() else "")


class FlowPanels:
    """A column for each noise, and a row for each field in view. All share their zoom."""

    def __init__(self, change: Callable[..., None], guarded: Callable[..., Any]) -> None:
        self._ranges = Range1d(0, 1, bounds=(0, 1)), Range1d(0, 1, bounds=(0, 1))
        self._probe = ColumnDataSource({"x": [], "y": []}, name="probe", syncable=False)
        self._change, self._guarded = change, guarded
        self._panels: dict[tuple[str, int], _Panel] = {}
        self._films: dict[tuple[str, str, bool], tuple[Any, Film]] = {}
        self._titles = {noise: _div(38) for noise in NOISES}
        self._zoom = View().zoom
        self._columns = {noise: Column(sizing_mode="stretch_width") for noise in NOISES}
        self.layout = Row(
            children=list(self._columns.values()),
            sizing_mode="stretch_width",
            spacing=10,
            styles={"max-width": "var(--widest)"},
        )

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
            return None
        made_from = run, still if field == "difference" else None, path
        if self._films.get((field, noise, pin), (None,))[0] != made_from:
            self._films[field, noise, pin] = made_from, FIELDS[field].film(run, still, path)
        return self._films[field, noise, pin][1]

    def _arrange(self, view: View, rows: int) -> None:
        for noise, column in self._columns.items():
            panels = (
                [self._panel(noise, row) for row in range(rows)] if noise in view.noises else []
            )
            children = [self._titles[noise], *(part for p in panels for part in (p.plot, p.bar))]
            column.update(
                visible=bool(panels),
                children=children if panels else column.children,
                styles={"min-width": "0"},
            )
        if view.zoom != self._zoom:
            left, bottom, side = self._zoom = view.zoom
            for axis, start in zip(self._ranges, (left, bottom), strict=True):
                axis.update(start=start, end=start + side)
        if tuple(self._probe.data["x"]) + tuple(self._probe.data["y"]) != view.probe:
            self._probe.data = {"x": [view.probe[0]], "y": [view.probe[1]]}

    def draw(
        self, view: View, runs: dict[str, Summary], pins: dict[str, Summary], snapshot: int
    ) -> None:
        """Show this snapshot."""
        fields = view.fields
        self._arrange(view, len(fields))
        self._films = {key: film for key, film in self._films.items() if key[0] in fields}
        for row, name in enumerate(fields):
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
                panel.draw(film, snapshot, pinned)
                panel.mapper.update(palette=PALETTES[field.colours], low=ends[0], high=ends[1])
                panel.bar.text = _colour_bar(field.colours, ends, field.quantity)
        for noise in view.noises:
            self._titles[noise].text = _title(noise, runs.get(noise), snapshot, len(fields) == 1)


def _title(noise: str, run: Summary | None, snapshot: int, roomy: bool) -> str:
    """The noise's name, and its mean energy with the Monte-Carlo error."""
    numbers = "&nbsp;"
    if run is not None and (paths := run.energy.paths[step := run.snapshot_steps[snapshot]]):
        numbers = f"{'energy' if roomy else 'E'} {run.energy.mean[step]:.3g}"
        if paths > 1:
            numbers += f" ± {run.energy.error[step]:.1g}"
        if noise != "none":
            numbers += f", {paths} path{'s' * bool(paths > 1)}"
    if run is not None and run.failed:
        numbers += f' <b style="color:#c0392b">{run.failed} failed</b>'
    return (
        f'<div style="white-space:nowrap;overflow:hidden"><b style="color:{NOISE_COLOURS[noise]};'
        f'font-size:15px">{NOISE_LABELS[noise]}</b> <span style="color:{look.MUTED}">{GISTS[noise] * roomy}'
        f'</span><div class="numbers" style="font-size:{11 + roomy}px">{numbers}</div></div>'
    )
