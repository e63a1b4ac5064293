"""The energy of the live flows over their last stretches."""

from collections.abc import Sequence

import numpy as np

from sns_core.arrays import Array
from sns_core.views.charts.look.styling import Sketch
from sns_core.views.charts.over_time import recent_energy

from .flows import Stretch

MOST_TIMES = 400  # of a curve


class EnergyPiece:
    """The times (step,) of one stretch, and each noise's energy at them.

    A stretch begins with the last time of the one before, which is left out.
    """

    def __init__(self, stretches: dict[str, Stretch]) -> None:
        self.times: Array = next(iter(stretches.values())).times[1:]
        self.energies = {noise: stretch.energy[1:] for noise, stretch in stretches.items()}

    def energy_of(self, noise: str) -> Array:
        """One noise's energy; NaN if that noise was not chosen then."""
        return self.energies.get(noise, np.full(len(self.times), np.nan))


def with_next(recent: Sequence[EnergyPiece], piece: EnergyPiece, span: float) -> list[EnergyPiece]:
    """The pieces with one more. Only those stay that end within the `span` before its end."""
    now = piece.times[-1]
    return [*(one for one in recent if now - span <= one.times[-1] < now), piece]


def energy_sketch(recent: Sequence[EnergyPiece], span: float) -> Sketch:
    """The chart of the noises that the last piece has."""
    times = np.concatenate([piece.times for piece in recent])
    stride = 1 + len(times) // MOST_TIMES
    kept = slice((len(times) - 1) % stride, None, stride)  # with the last time
    energies = {
        noise: np.concatenate([piece.energy_of(noise) for piece in recent])[kept]
        for noise in recent[-1].energies
    }
    return recent_energy(times[kept], energies, span)
