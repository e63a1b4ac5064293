"""A reel: all that the player draws, as one string of bytes. player/film_data.js reads it.

It is the length of a JSON header as 4 bytes, the header, and arrays that the header points to.
"""

import hashlib
import json
from typing import Any

import numpy as np

from ...analysis.stats.overview import RunOverview
from ...arrays import Array
from ...noise import NOISES
from ..colours import COLOUR_MAPS, Scale
from ..geometry.flow_layout import FlowLayout
from ..geometry.frames import Frames, StreamFrames, ripple
from ..geometry.overlays import (
    Stirring,
    carrying_flow,
    lattice_lines,
    lid_speed,
    model_of,
    path_number,
    stirring,
)
from ..geometry.shown_fields import FIELDS
from ..geometry.streamlines import EDDY_LEVELS, MAIN_LEVELS, PIXELS

Header = dict[str, Any]
STEPS_A_SECOND = 25.6  # at which the default run plays in 20 s


class FilmData:
    """Takes arrays, each once, and gives the header's words for them."""

    def __init__(self) -> None:
        self._places: dict[bytes, int] = {}
        self._body = bytearray()

    def array(self, values: Array, dtype: str = "float32") -> Header:
        """Where these numbers are."""
        content = np.ascontiguousarray(values, np.dtype(dtype).newbyteorder("<")).tobytes()
        if (digest := hashlib.blake2s(content).digest()) not in self._places:
            self._places[digest] = len(self._body)
            self._body += content + bytes(-len(content) % 8)
        return {"dtype": dtype, "offset": self._places[digest], "length": int(np.size(values))}

    def clip(self, film: Frames, times: Array) -> Header:
        """A film's first frames, for these times, in 16 bits.

        A value is its number times a scale of its frame and a scale of its place. So a high
        coefficient, and a flow that has decayed, keep their digits. A failed frame's scale is NaN.
        A root would halve the digits, so what stands under one gets 32 bits.
        """
        kind, values = film.coded()
        values = values[: len(times)]
        flat = values.reshape(len(values), -1)
        of_frame = abs(flat).max(axis=1).astype(np.float32)
        relative = np.nan_to_num(flat / np.where(of_frame > 0, of_frame, 1)[:, None])
        of_place = abs(relative).max(axis=0).astype(np.float32) / np.float32(32767)
        numbers, whole = relative / np.where(of_place > 1e-30, of_place, 1), kind != "root"
        return {
            "kind": kind,
            "side": values.shape[-1],
            "periodic": film.series.periodic,
            "times": self.array(times, "float64"),
            "numbers": self.array(np.rint(numbers), "int16") if whole else self.array(numbers),
            "ofFrame": self.array(of_frame),
            "ofPlace": self.array(of_place),
            "ripples": self.array(
                ripple(film.series, values) if kind == "stream" else 0 * of_frame
            ),
        }

    def series(self, times: Array, columns: dict[str, Array]) -> Header:
        """Some numbers over time, thinned to what a caption needs."""
        some = np.unique(np.linspace(0, len(times) - 1, min(len(times), 4097)).round().astype(int))
        arrays = {name: self.array(values[some]) for name, values in columns.items()}
        return arrays | {"times": self.array(times[some], "float64")}

    def stirring(self, noise: Stirring | None) -> Header | None:
        """The motion of a noise that carries the fluid."""
        if noise is None:
            return None
        return {
            "tiles": noise.tiles,
            "side": noise.shapes.shape[-1],
            "shapes": self.array(noise.shapes),
            "times": self.array(noise.times, "float64"),
            "increments": self.array(noise.increments),
        }

    def panel(self, settings: dict[str, Any], scale: Scale | None, lattice: bool) -> Header:
        """What a panel has beside its clips."""
        noise = NOISES[settings["noise"]]
        header = {name: getattr(noise, name) for name in ("name", "label", "gist", "colour")}
        if scale is None:
            return header
        return header | {
            "scale": {"low": scale.low, "top": scale.top, "knee": scale.knee, "ticks": scale.ticks},
            "palette": self.array(COLOUR_MAPS[scale.colours](range(128), bytes=True), "uint8"),
            "lid": lid_speed(settings),
            "lattice": self.array(lattice_lines(settings)) if lattice else None,
        }

    def packed(self, **header: Any) -> bytes:
        """The whole reel."""
        levels = {"main": MAIN_LEVELS.tolist(), "eddies": EDDY_LEVELS.tolist()}
        text = json.dumps(header | {"pixels": PIXELS, "levels": levels}, allow_nan=False).encode()
        text += b" " * (-(len(text) + 4) % 8)
        return len(text).to_bytes(4, "little") + text + bytes(self._body)


def _clip(reel: FilmData, show: FlowLayout, source: RunOverview, film: Frames) -> Header:
    replayed = any(source is replay for replay in show.replays.values())
    return reel.clip(film, source.snapshots[: None if replayed else show.reached() + 1])


def _tracers(reel: FilmData, show: FlowLayout, noise: str, clip: Header | None) -> Header:
    """What moves them: the path's flow, and the noise if it carries. Nothing if that is unknown."""
    run, source, carried = show.runs[noise], (show.replays or show.runs)[noise], None
    if NOISES[noise].carries:
        try:
            number, model = path_number(run, show.path), model_of(run)
            small = source.small_scales(show.path) if model.noise.relaxation else None
        except ValueError:
            return {}
        carried = stirring(model, model.increments([number])[0])
        if model.noise.relaxation or model.noise.drifts:
            whole = carrying_flow(model, source.flow(show.path), small)
            clip = _clip(reel, show, source, StreamFrames(whole, run.series))
    flow = clip or _clip(reel, show, source, FIELDS["path"].film(source, None, show.path))
    return {"flow": flow, "stirring": reel.stirring(carried)}


def _energy(reel: FilmData, run: RunOverview) -> Header:
    """For the line above a panel."""
    if "energy" not in run.result:
        return {}
    columns = {name: getattr(run.energy, name) for name in ("mean", "error", "paths")}
    columns |= {"median": run.energy_quantiles["median"]} if run.skewed else {}
    return {"energy": reel.series(run.time, columns), "failed": run.failed}


def _row(reel: FilmData, show: FlowLayout, name: str) -> Header:
    field, cells, panels = FIELDS[name], show.row(name), []
    for noise in show.noises:
        if noise not in cells:
            panels.append(reel.panel({"noise": noise}, None, False))
            continue
        run, (source, film, scale) = show.runs[noise], cells[noise]
        panel = reel.panel(run.settings, scale, show.lattice) | _energy(reel, run)
        panel["clip"] = clip = _clip(reel, show, source, film)
        if clip["kind"] in ("stream", "velocity") and (pinned := show.film(name, noise, show.pins)):
            panel["pinned"] = reel.clip(pinned, show.pins[noise].snapshots)
        if field.of_a_path:
            panel |= _tracers(reel, show, noise, clip if name == "path" else None)
        panels.append(panel)
    quantity = field.caption(any(run.spectral for run in show.runs.values()))
    return {"label": field.label, "quantity": quantity, "panels": panels}


def playing_rate(settings: dict[str, Any]) -> float:
    """The flow's time in a second. A run plays for 4 to 20 s, and an extended one goes on so."""
    lap = settings.get("extended_from") or settings["end_time"]
    seconds = settings["steps"] * lap / settings["end_time"] / STEPS_A_SECOND
    return float(lap / min(max(seconds, 4), 20))


def reel_of(show: FlowLayout) -> bytes:
    """The reel of these runs, as far as all have come."""
    reel, times = FilmData(), {"start": 0.0, "reached": 0.0, "end": 1.0, "rate": 1.0}
    if run := next(iter(show.runs.values()), None):
        start, reached, end = run.snapshots[[0, show.reached(), -1]].tolist()
        rate = playing_rate(run.settings)
        times = {"start": start, "reached": reached, "end": end, "rate": rate}
    rows = [_row(reel, show, name) for name in show.fields]
    return reel.packed(rows=rows, shared=show.shared, placeholder=show.placeholder, **times)
