"""The amplitudes that the page offers, which depend on how large a pattern's fields are."""

import functools
import math
from collections.abc import Iterable

from sns_core.noise.patterns.base import Pattern
from sns_core.settings.experiment import Experiment, formulation_of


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
