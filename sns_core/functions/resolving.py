"""How much of a user's field a discretisation can hold, and whether it would alias the rest.

An engine samples a field at its own points. What is finer than those would come back as a longer
wave. Where that would happen, the engine gets the field's best approximation instead.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..discretisations.base import Discretisation, FieldAt
from .values import trial_points

LOST = 0.01  # the share of a field's variance that may be lost without a word
# The pieces along each side of a quadrature rule. No usual wave number divides these.
FINE_RULE, QUICK_RULE = 127, 37


class Resolution(NamedTuple):
    """How well a discretisation holds some fields."""

    lost: float  # the share of their variance over the square
    aliased: bool  # whether sampling them would give other fields than their best approximations

    def cautions(self, subject: str, discretisation: Discretisation) -> list[str]:
        """A caution if much is lost. `subject` names the field, as the start of a sentence."""
        if self.lost <= LOST:
            return []
        unit = discretisation.setting
        return [
            f"{subject} is under-resolved: {self.lost:.0%} of its variance is too fine for "
            f"{discretisation.size} {unit}, and is left out. Raise {unit}, or make it smoother."
        ]


def _square(values: Array) -> float:
    return float(np.sum(values**2))


def resolution_of(
    fields: Iterable[FieldAt], discretisation: Discretisation, tiles: int | None
) -> Resolution:
    """Of one field, or of one at several times. `tiles` is as for `Discretisation.sampled`."""
    x, y = trial_points()
    whole, lost, aliased = 0.0, 0.0, False
    for field in fields:
        exact = field(x, y)
        size = abs(exact).max() or 1.0  # so that no square overflows
        sampled = discretisation.sampled(field, tiles)(x, y) / size
        exact = exact / size
        # A constant, such as gravity, may be large and still move nothing.
        varying = max(_square(exact - exact.mean(axis=1, keepdims=True)), 1e-10 * _square(exact))
        allowed = discretisation.aliasing_tolerance**2 * varying
        whole += varying
        if _square(sampled - exact) > allowed:  # only then is the dear projection needed
            best = discretisation.best_approximation(field, FINE_RULE)(x, y) / size
            lost += _square(best - exact)
            aliased |= _square(sampled - best) > allowed / 4
    return Resolution(min(lost / whole, 1.0) if whole else 0.0, aliased)


def sufficient_rule(fields: Iterable[FieldAt], discretisation: Discretisation) -> int:
    """The rule for a field that is projected in every step, from the field at several times."""
    x, y = trial_points(1024)
    for field in fields:
        quick, fine = (
            discretisation.best_approximation(field, pieces)(x, y)
            for pieces in (QUICK_RULE, FINE_RULE)
        )
        if np.linalg.norm(quick - fine) > 0.02 * np.linalg.norm(fine.T - fine.mean(axis=1)):
            return FINE_RULE
    return QUICK_RULE
