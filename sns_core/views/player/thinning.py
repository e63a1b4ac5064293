"""The size limit of a film of many modes. It leaves out frames, and never modes."""

import math

import numpy as np

from ...arrays import Array
from ..geometry.frames import DeviationFrames, SeriesFrames
from ..geometry.pins import Timed

MOST_UNTHINNED_MODES = 96  # a film of so many has every snapshot, whatever its size
MOST_CLIP_BYTES = 10_000_000  # which hold the usual 65 snapshots of a flow of 256 modes


def stride_of(field: Timed, least_frames: int) -> int:
    """The step from one kept frame to the next, at which a field's clip fits the limit.

    So many frames after the first are allowed at any size.
    """
    times, frames = field
    if not isinstance(frames, SeriesFrames) or frames.modes <= MOST_UNTHINNED_MODES:
        return 1
    number_bytes = 4 if isinstance(frames, DeviationFrames) else 2  # as `FilmData.clip` codes them
    affordable = MOST_CLIP_BYTES // (number_bytes * frames.values[0].size) - 1
    return max(math.ceil((len(times) - 1) / max(affordable, least_frames)), 1)


def kept_frames(count: int, stride: int) -> Array:
    """(frame,): true at this stride from the first of so many frames, and for the last."""
    is_kept = np.arange(count) % stride == 0
    is_kept[-1:] = True
    return is_kept
