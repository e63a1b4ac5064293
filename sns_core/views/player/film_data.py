"""Film data: all that the player draws, as one string of bytes.

The bytes are the length of a JSON header (4 bytes), the header, and the arrays that it points to.
browser/numerics/film_data.js reads them, and browser/types.d.ts describes the header.
"""

import hashlib
import json
from dataclasses import replace
from typing import Any

import numpy as np

from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...noise import NOISES
from ..colours import COLOUR_MAPS, Scale
from ..geometry.flow_layout import Cell, FlowLayout
from ..geometry.frames import Frames, StreamFrames, ripple
from ..geometry.overlays import (
    Stirring,
    carrying_flow,
    lid_speed,
    model_of,
    path_number,
    pattern_outline,
    stirring,
)
from ..geometry.pins import Timed
from ..geometry.shown_fields import FIELDS
from ..geometry.streamlines import EDDY_LEVELS, MAIN_LEVELS
from .thinning import kept_frames, stride_of

Header = dict[str, Any]
STEPS_A_SECOND = 25.6  # at which the default run plays in 20 s
MOST_SERIES_TIMES = 4097  # a caption needs no more
_LARGEST_INT16 = 32767


def panel_words(noise: str, refusal: str = "") -> Header:
    """The header of a panel that has nothing to show yet, and perhaps the reason why it cannot."""
    words = {name: getattr(NOISES[noise], name) for name in ("name", "label", "gist", "colour")}
    return words | {"refusal": refusal}


class FilmData:
    """Collects the arrays of a film, and `packed` joins them with a header.

    Each other method adds some arrays, and gives the part of the header that points to them.
    """

    def __init__(self) -> None:
        self._offsets: dict[bytes, int] = {}  # by an array's digest
        self._body = bytearray()

    def array(self, values: Array, dtype: str = "float32") -> Header:
        """Add an array, flattened. Equal arrays are stored once."""
        content = np.ascontiguousarray(values, np.dtype(dtype).newbyteorder("<")).tobytes()
        digest = hashlib.blake2s(content).digest()
        if digest not in self._offsets:
            self._offsets[digest] = len(self._body)
            padding = bytes(-len(content) % 8)  # JavaScript's typed arrays must be aligned
            self._body += content + padding
        return {"dtype": dtype, "offset": self._offsets[digest], "length": int(np.size(values))}

    def palette(self, colours: str) -> Header:
        """Add the colours of one of the COLOUR_MAPS, as RGBA."""
        return self.array(COLOUR_MAPS[colours](range(128), bytes=True), "uint8")

    def clip(self, frames: Frames, times: Array, first: int = 0) -> Header:
        """Add a clip: a field's frames from the `first` on, one for each of the times, in 16 bits.

        values[frame, place] = numbers[frame, place] · ofFrame[frame] · ofPlace[place], where a
        place is a coefficient or a node. So a high coefficient, and a flow that has decayed, keep
        their digits. ofFrame is NaN for a frame that has failed.
        """
        kind, values = replace(frames, values=frames.values[first : first + len(times)]).coded()
        flat = values.reshape(len(values), -1)
        of_frame = abs(flat).max(axis=1).astype(np.float32)
        relative = np.nan_to_num(flat / np.where(of_frame > 0, of_frame, 1)[:, None])
        of_place = abs(relative).max(axis=0).astype(np.float32) / np.float32(_LARGEST_INT16)
        numbers = relative / np.where(of_place > 1e-30, of_place, 1)
        if kind == "root":  # the browser takes a square root, which would halve the digits
            numbers_dtype = "float32"
        else:
            numbers_dtype = "int16"
            numbers = np.rint(numbers)
        # No streamline is drawn below the ripples, the size of ψ's highest modes. Other clips get
        # zeros, with a failed frame's NaN.
        ripples = ripple(frames.series, values) if kind == "stream" else 0 * of_frame
        return {
            "kind": kind,
            "side": values.shape[-1],
            "pixels": frames.pixels,
            "periodic": frames.series.periodic,
            "times": self.array(times, "float64"),
            "numbers": self.array(numbers, numbers_dtype),
            "ofFrame": self.array(of_frame),
            "ofPlace": self.array(of_place),
            "ripples": self.array(ripples),
        }

    def series(self, times: Array, columns: dict[str, Array]) -> Header:
        """Add some arrays (time,) for a caption, thinned to MOST_SERIES_TIMES."""
        count = min(len(times), MOST_SERIES_TIMES)
        kept = np.unique(np.linspace(0, len(times) - 1, count).round().astype(int))
        arrays = {name: self.array(values[kept]) for name, values in columns.items()}
        return arrays | {"times": self.array(times[kept], "float64")}

    def stirring(self, noise: Stirring | None) -> Header | None:
        """Add the motion of a noise that carries the fluid. None stands for any other noise."""
        if noise is None:
            return None
        return {
            "tiles": noise.tiles,
            "fineness": noise.fineness,
            "waves": self.array(noise.waves),
            "side": noise.shapes.shape[-1],
            "shapes": self.array(noise.shapes),
            "times": self.array(noise.times, "float64"),
            "increments": self.array(noise.increments),
        }

    def panel(
        self,
        settings: dict[str, Any],
        scale: Scale,
        lattice: bool,
        attributes: dict[Any, Any] | None = None,
    ) -> Header:
        """Add a panel's colours, lid and lattice. The `attributes` are those of its result."""
        return panel_words(settings["noise"]) | {
            "scale": {"low": scale.low, "top": scale.top, "knee": scale.knee, "ticks": scale.ticks},
            "palette": self.palette(scale.colours),
            "lid": lid_speed(settings),
            "lattice": self.array(pattern_outline(settings, attributes)) if lattice else None,
        }

    def packed(self, **header: Any) -> bytes:
        """The bytes of the whole film: a header with these entries, and all arrays added so far."""
        header["levels"] = {"main": MAIN_LEVELS.tolist(), "eddies": EDDY_LEVELS.tolist()}
        text = json.dumps(header, allow_nan=False, separators=(",", ":")).encode()
        text += b" " * (-(len(text) + 4) % 8)  # so that the arrays after the header are aligned
        return len(text).to_bytes(4, "little") + text + bytes(self._body)


def _filmed(layout: FlowLayout, source: RunOverview, field: Timed, stride: int) -> Timed:
    """The frames at a stride: of a path computed again, or of a run as far as all have come."""
    count = len(field.times)
    if not any(source is replay for replay in layout.replays.values()):
        count = int((field.times <= layout.time_reached()).sum())
    return field.at(np.flatnonzero(kept_frames(count, stride)))


def _carrying_clip(
    data: FilmData, layout: FlowLayout, source: RunOverview, frames: Frames
) -> Header:
    """Add the clip of a flow that carries tracers, from its frames at the source's snapshots."""
    flow = Timed(source.snapshots, frames)
    flow = _filmed(layout, source, flow, stride_of(flow, layout.least_frames))
    return data.clip(flow.frames, flow.times)


def _tracers(data: FilmData, layout: FlowLayout, noise: str, flow: Header | None) -> Header:
    """Add what moves a panel's tracers: the path's flow, and the noise if that carries the fluid.

    `flow` is the clip of the path's flow, if the panel has it already. The header is empty if the
    noise's increments cannot be known.
    """
    run = layout.runs[noise]
    source = layout.replays.get(noise, run)
    noise_motion = None
    if NOISES[run.noise].stirs:
        try:
            number = path_number(run, layout.path)
            model = model_of(run)
            small = source.small_scales(layout.path) if model.noise.relaxation else None
        except ValueError:
            return {}
        noise_motion = stirring(model, model.driving(model.increments([number])[0]))
        own = source.flow(layout.path)
        carrying = carrying_flow(model, own, small)
        if carrying is not own:
            flow = _carrying_clip(data, layout, source, StreamFrames(carrying, run.series))
    if flow is None:
        frames = FIELDS["path"].frames(source, None, layout.path)
        flow = _carrying_clip(data, layout, source, frames)
    return {"flow": flow, "stirring": data.stirring(noise_motion)}


def _energy(data: FilmData, run: RunOverview) -> Header:
    """Add the energy's statistics for the caption above a panel, if the result has the energy."""
    if "energy" not in run.result:
        return {}
    columns = {name: getattr(run.energy, name) for name in ("mean", "error", "paths")}
    if run.energy.skewed:
        columns["median"] = run.energy.quantiles["median"]
    return {"energy": data.series(run.time, columns), "failed": run.failed}


def _film(data: FilmData, layout: FlowLayout, name: str, noise: str, cell: Cell) -> Header:
    """Add a panel's frames, and what moves its tracers. Its label tells if some are left out."""
    pinned = cell.pinned
    stride = max(stride_of(field, layout.least_frames) for field in (cell.shown, pinned) if field)
    shown = _filmed(layout, cell.source, cell.shown, stride)
    clip = data.clip(shown.frames, shown.times)
    header: Header = {"clip": clip}
    if stride > 1:
        header["label"] = f"{_label(layout, layout.runs[noise])} (1 frame in {stride})"
        if pinned:
            pinned = pinned.at(np.isin(pinned.times, shown.times))
    if pinned and len(pinned.times):
        header["pinned"] = data.clip(pinned.frames, pinned.times)
    if FIELDS[name].of_a_path:
        header |= _tracers(data, layout, noise, clip if name == "path" else None)
    return header


def _still(data: FilmData, layout: FlowLayout, cell: Cell, snapshot: int) -> Header:
    """Add the one frame of a panel at a snapshot of the first run, or at its own nearest one."""
    frame = cell.shown.nearest(next(iter(layout.runs.values())).snapshots[snapshot])
    time = cell.shown.times[[frame]]
    header = {"clip": data.clip(cell.shown.frames, time, frame)}
    if cell.pinned and (pinned_frame := cell.pinned.frame_at(time[0])) is not None:
        header["pinned"] = data.clip(cell.pinned.frames, time, pinned_frame)
    return header


def _label(layout: FlowLayout, run: RunOverview) -> str:
    """A panel's label. That of a run which ends before the film says when, as it then stands."""
    end = run.snapshots[-1]
    if end < layout.longest_run.snapshots[-1]:
        return f"{run.label} (to t = {end:g})"
    return run.label


def _row(data: FilmData, layout: FlowLayout, name: str, snapshot: int | None) -> Header:
    """Add the row of the field of this name, with a panel for each column."""
    field = FIELDS[name]
    cells = layout.row(name)
    panels = []
    for noise in layout.noises:
        if noise not in cells:
            panels.append(panel_words(noise, layout.refusals.get(noise, "")))
            continue
        run, cell = layout.runs[noise], cells[noise]
        panel = data.panel(run.settings, cell.scale, layout.lattice, run.result.attrs)
        panel |= _energy(data, run)
        panel |= {"name": noise, "label": _label(layout, run), "colour": run.look.colour}
        if snapshot is None:
            panel |= _film(data, layout, name, noise, cell)
        else:
            panel |= _still(data, layout, cell, snapshot)
        panels.append(panel)
    quantity = field.caption(layout.runs.values())
    return {"label": field.label, "quantity": quantity, "panels": panels}


def playing_rate(settings: dict[str, Any]) -> float:
    """How much of the flow's time is played in a second.

    A run plays for 4 to 20 s. An extended run keeps the rate that it had before it was extended.
    """
    first_end = settings.get("extended_from") or settings["end_time"]
    seconds = settings["steps"] * first_end / settings["end_time"] / STEPS_A_SECOND
    return float(first_end / min(max(seconds, 4), 20))


def _timing(layout: FlowLayout) -> Header:
    """The film's first and last time, the time that all runs have reached, and its rate."""
    if not layout.runs:
        return {"start": 0.0, "reached": 0.0, "end": 1.0, "rate": 1.0}
    longest = layout.longest_run
    return {
        "start": min(float(run.snapshots[0]) for run in layout.runs.values()),
        "reached": layout.time_reached(),
        "end": float(longest.snapshots[-1]),
        "rate": playing_rate(longest.settings),
    }


def film_data_of(layout: FlowLayout, snapshot: int | None = None) -> bytes:
    """The packed film data of a layout, as far as all of its runs have come.

    With a `snapshot` it is a still: that one frame of the runs, which is quick to send.
    """
    is_still = snapshot is not None
    if is_still:
        layout = layout.without_replays()
    data = FilmData()
    return data.packed(
        rows=[_row(data, layout, name, snapshot) for name in layout.fields],
        shared=layout.shared,
        placeholder=layout.placeholder,
        isStill=is_still,
        **_timing(layout),
    )
