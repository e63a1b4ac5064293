"""What three levels of refinement say of the error that the finest one still has.

Where a mean errs by C n⁻ᵖ at the levels n₀ < n₁ < n₂, the ratio of its two changes gives the order
p. The change that is still to come is then the last one times 1/((n₂/n₁)ᵖ − 1): Richardson's rule.
"""

import itertools
import math
from typing import NamedTuple

from scipy.optimize import brentq

from ....arrays import Array

CERTAIN = 2  # standard errors, beyond which a change is not taken for chance
LEAST_DOUBT = 1 / 4  # the share by which a correction may be wrong, however well its order fits


class Difference(NamedTuple):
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
    """The error that is left at the finest level.

    Attributes
    ----------
    order : float
        NaN where none was measured.
    correction : float
        The multiple of the last change that is added to the mean. It is 0 without an order.
    error : float
        How far off the corrected mean may still be. It is infinite if the changes do not fall.
    deviation : float
        The standard error of that, where it is a multiple of a change that may be chance.
    """

    order: float
    correction: float
    error: float
    deviation: float

    def influence(self, first: Array, last: Array) -> Array:
        """What each path adds to the corrected mean, through its own two changes.

        They move the measured order too. This is the linear part of Aitken's last²/(first − last),
        whose mean is the correction itself.
        """
        if not self.correction:
            return 0 * last
        through_order = self.correction * (1 + self.correction) * last.mean()
        return self.correction * last + through_order * (last / last.mean() - first / first.mean())


UNKNOWN = Remainder(math.nan, 0.0, math.inf, 0.0)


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

    def remainder(self, first: Difference, last: Difference, negligible: float) -> Remainder:
        """What is left after these two changes. One below `negligible` may be mere rounding."""
        lowest, highest = self.usual_order / 4, 4 * self.usual_order
        if last.least(CERTAIN) <= negligible:
            return self._without_order(first, last)
        if first.most(CERTAIN) < self.fall(lowest) * last.least(CERTAIN):
            return UNKNOWN
        order = self.order(abs(first.value), abs(last.value), lowest, highest)
        is_steady = first.least(CERTAIN) > 0 and first.value * last.value > 0
        if not is_steady or order in (lowest, highest):
            return self._without_order(first, last)

        # The orders that fit within a standard error.
        slowest = self.order(first.least(1), last.most(1), lowest, highest)
        fastest = self.order(first.most(1), last.least(1), lowest, highest)
        correction = self.to_come(order)
        # An order that is unusual beyond chance may yet turn into the usual one.
        nearest = min(max(self.usual_order, slowest), fastest)
        unusual = abs(self.to_come(nearest) - self.to_come(self.usual_order))
        doubt = max(LEAST_DOUBT * correction, unusual)
        return Remainder(order, correction, doubt * abs(last.value), 0.0)

    def _without_order(self, first: Difference, last: Difference) -> Remainder:
        """No correction, and the error of the slowest order that fits, down to half the usual."""
        usual = self.usual_order
        to_come = self.to_come(self.order(first.least(1), last.most(1), usual / 2, usual))
        # The last change can be small by accident, where the error passes through a turning point.
        change = max(abs(last.value), abs(first.value) / self.fall(2 * usual))
        return Remainder(math.nan, 0.0, to_come * change, to_come * last.error)

    def least_error(self, first: Difference, last: Difference, negligible: float) -> float:
        """The least error that may be left with so many paths that both changes are exact."""

        def possible(change: Difference) -> list[Difference]:
            steps = range(-CERTAIN, CERTAIN + 1)
            return [Difference(change.value + k * change.error, 0.0) for k in steps]

        pairs = itertools.product(possible(first), possible(last))
        return min(self.remainder(*pair, negligible).error for pair in pairs)
