"""How much of a user's field a discretisation can hold, and whether it would alias the rest.

An engine samples a field at its own points. What is finer than those would come back as a longer
wave. Where that would happen, the engine gets the field's best approximation instead.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation
from .values import Field, trial_points

LOST = 0.01  # the share of a field's square that may be lost without a word


class Resolution(NamedTuple):
    """How well a discretisation holds some fields."""

    lost: float  # the share of their squared norm
    aliased: bool  # whether sampling them would give other fields than their best approximations

    def cautions(self, subject: str, discretisation: Discretisation) -> list[str]:
        """A caution if much is lost. `subject` names the field, as the start of a sentence."""
        if self.lost <= LOST:
            return []
        unit = discretisation.setting
        return [
            f"{subject} is under-resolved: {self.lost:.0%} of its mean square is too fine for "
            f"{discretisation.size} {unit}, and is left out. Raise {unit}, or make it smoother."
        ]


def _square(values: Array) -> float:
    return float(np.sum(values**2))


def resolution_of(
    fields: Iterable[Field], discretisation: Discretisation, tiles: int | None
) -> Resolution:
    """Of one field, or of one at several times. `tiles` is as for `Discretisation.sampled`."""
    x, y = trial_points()
    whole, lost, aliased = 0.0, 0.0, False
    for field in fields:
        exact = field(x, y)
        size = abs(exact).max() or 1.0  # so that no square overflows
        sampled = discretisation.sampled(field, tiles)(x, y) / size
        exact = exact / size
        allowed = discretisation.aliasing_tolerance**2 * _square(exact)
        whole += _square(exact)
        if _square(sampled - exact) > allowed:  # only then is the dear projection needed
            best = discretisation.best_approximation(field)(x, y) / size
            lost += _square(best - exact)
            aliased |= _square(sampled - best) > allowed / 4
    return Resolution(min(lost / whole, 1.0) if whole else 0.0, aliased)
