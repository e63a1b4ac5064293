"""What three levels of refinement say of the error that the finest one still has.

Where a mean errs by C n⁻ᵖ at the levels n₀ < n₁ < n₂, the ratio of its two changes gives the order
p. The change that is still to come is then the last one times 1/((n₂/n₁)ᵖ − 1): Richardson's rule.
"""

import math
from typing import NamedTuple

from scipy.optimize import brentq

CERTAIN = 2  # standard errors, beyond which a change is not taken for chance
LEAST_DOUBT = 1 / 4  # the share by which a correction may be wrong, however well its order fits


class Change(NamedTuple):
    """The change of a mean from one level to the next, with its standard error."""

    value: float
    error: float

    def least(self, errors: float) -> float:
        """Its size, less so many standard errors."""
        return max(abs(self.value) - errors * self.error, 0.0)

    def most(self, errors: float) -> float:
        """Its size, plus so many standard errors."""
        return abs(self.value) + errors * self.error


class Remainder(NamedTuple):
    """The error that is left at the finest level, in multiples of the last change.

    Attributes
    ----------
    order : float
        NaN where none was measured.
    correction : float
        The multiple that is added to the mean. It is 0 without an order.
    doubt : float
        The multiple by which the mean may still be off. It is infinite if the changes do not fall.
    change : float
        The size of the last change that `doubt` is to be taken of.
    """

    order: float
    correction: float
    doubt: float
    change: float

    @property
    def error(self) -> float:
        """How far off the corrected mean may be."""
        return self.doubt * self.change


UNKNOWN = Remainder(math.nan, 0.0, math.inf, 1.0)


class Ladder(NamedTuple):
    """Three rising `sizes` along one axis, and the order that an error there usually has."""

    sizes: tuple[int, int, int]
    usual_order: float

    def fall(self, order: float) -> float:
        """The first change over the second, at this order."""
        coarse, middle, fine = (float(size) ** -order for size in self.sizes)
        return float((coarse - middle) / (middle - fine))

    def to_come(self, order: float) -> float:
        """The sum of all further changes over the last one, at this order."""
        return float(1 / ((self.sizes[2] / self.sizes[1]) ** order - 1))

    def order(self, first: float, second: float, lowest: float, highest: float) -> float:
        """The order at which changes of these sizes fall, within the given bounds."""
        if first >= second * self.fall(highest):
            return highest
        if first <= second * self.fall(lowest):
            return lowest
        return float(brentq(lambda order: self.fall(order) - first / second, lowest, highest))

    def remainder(self, first: Change, last: Change, negligible: float) -> Remainder:
        """What is left after these two changes. One below `negligible` may be mere rounding."""
        usual = self.usual_order
        lowest, highest = usual / 4, 4 * usual
        if last.least(CERTAIN) > negligible:
            if first.most(CERTAIN) < self.fall(lowest) * last.least(CERTAIN):
                return UNKNOWN
            is_steady = first.least(CERTAIN) > 0 and first.value * last.value > 0
            order = self.order(abs(first.value), abs(last.value), lowest, highest)
            if is_steady and lowest < order < highest:
                # The order may yet turn into the usual one.
                correction = self.to_come(order)
                doubt = max(LEAST_DOUBT * correction, abs(correction - self.to_come(usual)))
                return Remainder(order, correction, doubt, abs(last.value))

        slowest = self.order(first.least(1), last.most(1), usual / 2, usual)
        # The last change can be small by accident, where the error passes through a turning point.
        change = max(abs(last.value), abs(first.value) / self.fall(2 * usual))
        return Remainder(math.nan, 0.0, self.to_come(slowest), change)
