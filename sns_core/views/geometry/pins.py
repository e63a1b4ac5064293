"""Sets a pinned flow beside another, so that the two are always drawn at the same instant."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...settings.rounding import ROUNDING
from .frames import Frames


class Timed(NamedTuple):
    """A field's frames, and the time (frame,) of each."""

    times: Array
    frames: Frames

    def at(self, chosen: Array) -> "Timed":
        """The frames of these numbers, or of this mask."""
        return Timed(self.times[chosen], replace(self.frames, values=self.frames.values[chosen]))

    def nearest(self, time: float) -> int:
        """The frame nearest to a time."""
        return int(abs(self.times - time).argmin())

    def frame_at(self, time: float) -> int | None:
        """The frame of exactly this time, if there is one."""
        frame = self.nearest(time)
        return frame if self.times[frame] == time else None


def common_frames(flow: Timed, pin: Timed) -> tuple[Array, Array]:
    """The numbers of the frames whose times both have: in the flow, and in the pin."""
    following = np.searchsorted(pin.times, flow.times * (1 - ROUNDING))
    candidates = np.minimum(following, len(pin.times) - 1)
    is_common = np.isclose(pin.times[candidates], flow.times, rtol=ROUNDING, atol=0)
    return np.flatnonzero(is_common), candidates[is_common]


def is_repeated(flow: Timed, pin: Timed) -> bool:
    """Whether the pin is the flow again, at all common times that both have come to."""
    ours, theirs = common_frames(flow, pin)
    own, pinned = flow.frames.values[ours], pin.frames.values[theirs]
    if own.shape != pinned.shape:
        return False
    is_known = np.isfinite(own + pinned).all(axis=tuple(range(1, own.ndim)))
    has_left_the_start = (flow.times[ours][is_known] > 0).any()  # different runs may start alike
    return bool(has_left_the_start) and np.array_equal(own[is_known], pinned[is_known])


def paired(flows: list[Timed], pins: list[Timed]) -> tuple[Timed, Timed | None]:
    """A flow and its pin as they are drawn. Each time of that pin is exactly one of the flow's.

    Each list has the stored snapshots, and then the replay if there is one. Up to the pin's end,
    the flow keeps only the times that both have. Where those are under half of its snapshots, they
    would make no film: the flow then keeps all its frames, and the pin is seen at those few times.
    """
    pairs = [(flow, pin) for flow in reversed(flows) for pin in reversed(pins)]
    flow, pin = max(pairs, key=lambda pair: len(common_frames(*pair)[0]))
    ours, theirs = common_frames(flow, pin)
    if not len(ours):
        return flows[-1], None
    pinned = Timed(flow.times[ours], pin.at(theirs).frames)
    end = pin.times[-1] * (1 + ROUNDING)
    if 2 * len(ours) < (flows[0].times <= end).sum():
        return flow, pinned
    is_kept = flow.times > end
    is_kept[ours] = True
    return flow.at(is_kept), pinned
