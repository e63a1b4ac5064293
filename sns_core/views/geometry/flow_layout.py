"""What is to be shown of some flows. The still and the player both draw from it."""

from collections.abc import Sequence
from typing import NamedTuple

from ...analysis.stats.overview import RunOverview, Runs
from ..colours import Scale, scales
from .frames import Frames
from .pins import Timed, is_repeated, paired
from .shown_fields import FIELDS, can_be_subtracted, without_noise

NO_RUNS: Runs = {}


class Cell(NamedTuple):
    """One field of one run, or of its replay: the `source`.

    `pinned` is the same field of the pinned run, at times that `shown` has too.
    """

    source: RunOverview
    shown: Timed
    scale: Scale
    pinned: Timed | None


class FlowLayout(NamedTuple):
    """A row for each field, and a column for each run.

    Attributes
    ----------
    noises
        The names of the columns: noises, or the labels of cases. They are the keys of all `Runs`.
    shared : bool
        Whether a row has one colour scale.
    lattice : bool
        Whether the outline of the noise's pattern is drawn.
    replays
        The path on show, computed again with more snapshots. A case may have none.
    pins
        Runs to draw dashed over these.
    placeholder : str
        What the empty panel of a noise without a run says.
    refusals : dict
        By noise: why it has no run, which its panel says in place of the placeholder.
    pin_replays
        The replays of the pins.
    least_frames : int
        The frames after the first that a film keeps of those it has, however large they are.
    """

    noises: Sequence[str]
    fields: Sequence[str]
    path: int
    shared: bool
    lattice: bool
    runs: Runs
    replays: Runs = NO_RUNS
    pins: Runs = NO_RUNS
    placeholder: str = ""
    refusals: dict[str, str] = {}  # noqa: RUF012 (a NamedTuple's default)
    pin_replays: Runs = NO_RUNS
    least_frames: int = 0

    @property
    def of_a_path(self) -> bool:
        """Whether some row shows the one path, and not all."""
        return any(FIELDS[name].of_a_path for name in self.fields)

    def reached(self) -> int:
        """The last snapshot that every panel can show."""
        path = self.path if self.of_a_path else 0
        return min((run.reached(path) for run in self.runs.values()), default=0)

    def time_reached(self) -> float:
        """The last time that every panel can show. A run that has ended holds no other back."""
        path = self.path if self.of_a_path else 0
        runs = self.runs.values()
        times = [(run.snapshots[run.reached(path)], run.snapshots[-1]) for run in runs]
        last = max(end for _, end in times)
        return float(min((now for now, end in times if now < end), default=last))

    @property
    def longest_run(self) -> RunOverview:
        """The first of the runs that end last."""
        return max(self.runs.values(), key=lambda run: run.snapshots[-1])

    def frames(self, name: str, noise: str, runs: Runs) -> Frames | None:
        """The field of this name in a column; None if `runs` do not have it yet."""
        path = self.path if FIELDS[name].of_a_path else 0
        if noise not in runs or not runs[noise].has_begun(path):
            return None
        still = None
        if name == "difference":
            key = without_noise(runs[noise], runs)
            still = None if key is None else runs[key]
            if self.placeholder and not (still and still.has_begun(0)):
                return None
        return FIELDS[name].frames(runs[noise], still, self.path)

    def without_replays(self) -> "FlowLayout":
        """The layout with the stored snapshots alone."""
        return self._replace(replays={}, pin_replays={})

    def pins_with_path(self) -> Runs:
        """The pins that have the path on show. Without noise, the one path stands for all."""
        return {
            noise: pin
            for noise, pin in self.pins.items()
            if noise in self.runs and (pin.noise == "none" or self.path < len(pin.done))
        }

    def pins_to_replay(self) -> Runs:
        """The pins with the path on show; or none, if it is the present path again in all."""
        pins = self.pins_with_path()
        for noise in pins:
            flow = self._stored("path", noise, self.runs)
            if flow and self._stored_pin("path", noise, flow):
                return pins
        return {}

    def _stored(self, name: str, noise: str, runs: Runs) -> Timed | None:
        """The field of this name at a run's snapshots; None if `runs` do not have it yet."""
        frames = self.frames(name, noise, runs)
        return Timed(runs[noise].snapshots, frames) if frames else None

    def _stored_pin(self, name: str, noise: str, flow: Timed) -> Timed | None:
        """The pinned run's field, if it has streamlines, and other ones than the stored `flow`."""
        if not flow.frames.has_streamlines:
            return None
        pins = self.pins_with_path() if FIELDS[name].of_a_path else self.pins
        pin = self._stored(name, noise, pins)
        return None if pin is None or is_repeated(flow, pin) else pin

    def _replayed(self, name: str, noise: str, runs: Runs, replays: Runs) -> Timed | None:
        """The field of this name in the replay of one of `runs`; None if `replays` lack it."""
        if noise not in replays or not FIELDS[name].replayed:
            return None
        replay, still = replays[noise], None
        if name == "difference":
            still = replays.get(without_noise(runs[noise], runs) or "")
            if still is None or not can_be_subtracted(still, replay):
                return None
        return Timed(replay.snapshots, FIELDS[name].frames(replay, still, 0))

    def _cell(self, name: str, noise: str, stored: Timed, scale: Scale) -> Cell:
        """One panel's cell, with as many frames as the flow and its pin allow."""
        source, flows = self.runs[noise], [stored]
        if replayed := self._replayed(name, noise, self.runs, self.replays):
            source = self.replays[noise]
            flows.append(replayed)
        stored_pin = self._stored_pin(name, noise, stored)
        if stored_pin is None:
            return Cell(source, flows[-1], scale, None)
        pins = [stored_pin]
        if replayed_pin := self._replayed(name, noise, self.pins, self.pin_replays):
            pins.append(replayed_pin)
        shown, pinned = paired(flows, pins)
        return Cell(source, shown, scale, pinned)

    def row(self, name: str) -> dict[str, Cell]:
        """The cells of a field, for the columns that have it."""
        stored = {}
        for noise in self.noises:
            if flow := self._stored(name, noise, self.runs):
                stored[noise] = flow
        # From the stored snapshots, so that the colours do not move when a replay arrives.
        limits = [flow.frames.limit for flow in stored.values()]
        row_scales = scales(FIELDS[name].colours, limits, self.shared)
        return {
            noise: self._cell(name, noise, flow, scale)
            for (noise, flow), scale in zip(stored.items(), row_scales, strict=True)
        }
