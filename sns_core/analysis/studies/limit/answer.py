"""The equations' mean and its error, from the late values of some paths at five levels.

The first paths are *coupled*: each is computed at all levels, on one Brownian path. They give the
changes between the levels, and each has an extrapolated value Z. One level, the *bulk*, may have
more paths. Its values Y then serve as a control variate: the mean is

    mean of Z + slope · (mean of all Y − mean of the coupled Y),

with the slope of Z against Y. So what Y explains of Z's variance is averaged over all its paths.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import stdtr

from ....arrays import Array
from .extrapolation import UNKNOWN, Difference
from .levels import AXES, FINEST, PLACES, Levels

CONFIDENCE = 0.95
_NEGLIGIBLE = 1 / 20  # of the tolerance: a change so small need not fall


def _change(before: Array, after: Array) -> Difference:
    """The change of the mean of the same paths."""
    differences = after - before
    if len(differences) == 1:  # there is no noise
        return Difference(float(differences[0]), 0.0)
    error = differences.std(ddof=1) / math.sqrt(len(differences))
    return Difference(float(differences.mean()), float(error))


def bound(bias: float, deviation: float, freedom: float) -> float:
    """The size that a bias plus an error of Student's law stays within, at the CONFIDENCE."""
    if deviation <= 1e-9 * bias or not math.isfinite(bias + deviation):
        return bias + deviation

    def excess(multiple: float) -> float:
        inside = stdtr(freedom, multiple) - stdtr(freedom, -multiple - 2 * bias / deviation)
        return float(inside - CONFIDENCE)

    return bias + deviation * float(brentq(excess, 1, 20))


class Variances(NamedTuple):
    """The variance of the mean is coupled / (coupled paths) + explained / (paths of the bulk)."""

    coupled: float
    explained: float


class Answer:
    """What the `values` (path,) at each of the `levels` say. A failed path is NaN.

    Attributes
    ----------
    mean, deviation : float
        The extrapolated mean, and its standard error.
    error : float
        The bound on the mean's whole error.
    remainders : dict
        The `Remainder` along each of the AXES.
    coupled : int
        The number of paths that all levels have, failed ones included.
    bulk : int
        The place of the level with the most paths.
    """

    def __init__(self, levels: Levels, values: Sequence[Array], tolerance: float) -> None:
        self.levels, self.values = levels, values
        self.coupled = min(map(len, values))
        self.bulk = int(np.argmax([len(of_level) for of_level in values]))
        table = np.stack([of_level[: self.coupled] for of_level in values])
        is_whole = np.isfinite(table).all(axis=0)
        self._table = table[:, is_whole]  # (level, path)
        self._least_errors = dict.fromkeys(AXES, math.inf)
        self.remainders = dict.fromkeys(AXES, UNKNOWN)
        self.mean, self.deviation, self.error = math.nan, math.inf, math.inf
        if 2 * is_whole.sum() <= self.coupled:
            self._note_failed_axes(table)
            return

        finest = self._table[FINEST]
        negligible = _NEGLIGIBLE * tolerance * abs(finest.mean())
        self._extrapolated = finest.copy()
        self._remainders_variance = 0.0  # of one path
        for axis in AXES:
            coarse, middle, _ = self._table[list(PLACES[axis])]
            first, last = _change(coarse, middle), _change(middle, finest)
            ladder = levels.ladder(axis)
            self.remainders[axis] = found = ladder.remainder(first, last, negligible)
            self._least_errors[axis] = ladder.least_error(first, last, negligible)
            self._extrapolated += found.influence(middle - coarse, finest - middle)
            self._remainders_variance += found.deviation**2 * len(finest)
        self._combine()

    def _note_failed_axes(self, table: Array) -> None:
        """Where most paths have failed, blame the axis that loses more of them."""
        lost = {axis: np.isnan(table[list(PLACES[axis])]).any(axis=0).sum() for axis in AXES}
        better = "time" if lost["time"] < lost["space"] else "space"
        self._least_errors[better] = 0.0

    def _combine(self) -> None:
        """Set the mean and its errors, from the coupled paths and those of the bulk."""
        count = self._table.shape[1]
        bulk = self.values[self.bulk][np.isfinite(self.values[self.bulk])]
        shift = bulk.mean() - self._table[self.bulk].mean()
        self.mean = float(self._extrapolated.mean() + self._slope(self.bulk) * shift)
        coupled, explained = self.variances(self.bulk)
        self.deviation = math.sqrt(coupled / count + explained / len(bulk))
        self.error = bound(self.bias, self.deviation, max(count - 2, 1))

    def _slope(self, place: int) -> float:
        """The slope of the extrapolated values against those of one level."""
        away = self._table[place] - self._table[place].mean()
        if not np.ptp(away):  # all paths are alike
            return 0.0
        return float(away @ (self._extrapolated - self._extrapolated.mean()) / (away @ away))

    def variances(self, bulk: int) -> Variances:
        """The parts of the variance, if the level at this place were the bulk."""
        if self._table.shape[1] < 3:
            return Variances(0.0, 0.0)
        slope = self._slope(bulk)
        residuals = self._extrapolated - slope * self._table[bulk]
        explained = slope**2 * np.nanvar(self.values[bulk], ddof=1)
        return Variances(float(residuals.var(ddof=2)) + self._remainders_variance, float(explained))

    @property
    def bias(self) -> float:
        """How far off the steps and the sizes together may leave the mean."""
        return sum(remainder.error for remainder in self.remainders.values())

    def lasting_errors(self, target: float) -> dict[str, float]:
        """Along each of the AXES, the error that more paths are expected to leave.

        While chance is large beside the `target` of the whole error, that is the least possible.
        """
        trust = 1.0 if 3 * self.deviation <= target else (target / (3 * self.deviation)) ** 2
        lasting = dict(self._least_errors)
        for axis, remainder in self.remainders.items():
            if math.isfinite(remainder.error):
                lasting[axis] += trust * (remainder.error - lasting[axis])
        return lasting

    @property
    def failed(self) -> int:
        """The number of paths that are left out, since they have failed at some level."""
        beyond_coupled = self.values[self.bulk][self.coupled :]
        return self.coupled - self._table.shape[1] + int(np.isnan(beyond_coupled).sum())

    @property
    def fewest_paths(self) -> float:
        """The paths that the bulk needs for a nearly normal mean: Cochran's 25 skewness²."""
        bulk = self.values[self.bulk][np.isfinite(self.values[self.bulk])]
        away = bulk - bulk.mean()
        if away.std() <= 1e-6 * abs(bulk.mean()):
            return 1
        return float(25 * np.mean((away / away.std()) ** 3) ** 2)
