"""The stops of the sliders that the dashboard and a live page have in common."""

import functools
import math
from collections.abc import Iterable

from ..noise.patterns.base import Pattern
from ..settings.experiment import SETTINGS, Experiment, formulation_of

SCALES = range(SETTINGS["scale"].softbounds[1] + 1)
AMPLITUDES = range(0, SETTINGS["amplitude"].softbounds[1] + 1, 10)
VISCOSITIES = tuple(1 / reynolds for reynolds in (5000, 2000, 1000, 500, 200, 100, 50, 20, 10))


@functools.lru_cache(16)  # every screen asks, and a user's fields have to be evaluated
def _decades_stronger(pattern: Pattern) -> int:
    """By how many powers of ten a pattern's fields are larger than the lattice's."""
    strength = pattern.relative_strength
    return round(math.log10(strength)) if 0 < strength < math.inf else 0


def amplitudes_for(experiment: Experiment, usual: Iterable[float]) -> list[float]:
    """The amplitudes at which an experiment's pattern is about as strong as the lattice at `usual`.

    They differ from `usual` by a power of ten, and so stay round.
    """
    decades = _decades_stronger(formulation_of(experiment).named_pattern(amplitude=1.0))
    return [float(f"{amplitude / 10.0**decades:.12g}") for amplitude in usual]
