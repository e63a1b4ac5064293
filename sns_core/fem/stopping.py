"""When Newton's method stops in a lane, and when it needs new factors.

If each correction is q times the one before, the error left after a correction δ is δ q/(1 − q).
The contraction q is estimated from the *ratio* of the last two corrections.
"""

import numpy as np

from ..arrays import Array
from ..linalg.compiler import helper

# A lane's verdict. The last two go on iterating, and SLOW asks for new factors first.
SOLVED, DIVERGED, GOING, SLOW = range(4)
# The rows of a correction's norms: the velocity's largest change, and its largest new value.
CHANGE, SIZE = range(2)
# The rows of the history. NaN stands for a value that is not known.
_LAST_CHANGE, _LAST_RATIO = range(2)

POOR_CONTRACTION = 0.35  # above this, a new factorisation costs less than the corrections it saves
# The true contraction was at most this many times the measured ratio in 20,000 cavity steps. The
# first ratio flatters, since it follows a full Newton step; later, the worse of two is used.
FIRST_MARGIN, LATER_MARGIN = 30.0, 4.0


def new_history(lanes: int) -> Array:
    """The history of lanes that have had no correction yet."""
    return np.full((2, lanes), np.nan)


@helper
def _error_left(change: float, ratio: float, last_ratio: float) -> float:
    """A bound on the error after a correction of size `change`. A ratio is NaN if not known."""
    if np.isnan(ratio):
        return change
    if np.isnan(last_ratio):
        contraction = min(FIRST_MARGIN * ratio, 0.9)
    else:
        contraction = min(LATER_MARGIN * max(ratio, last_ratio), 0.9)
    return change * (contraction / (1 - contraction))


@helper
def judge(norms: Array, history: Array, verdicts: Array, tolerance: float) -> int:
    """After a correction, update the verdict and the history of each lane that was iterating.

    Gives the largest verdict.
    """
    worst = SOLVED
    for lane in range(len(verdicts)):
        if verdicts[lane] >= GOING:
            change, size = norms[CHANGE, lane], norms[SIZE, lane]
            ratio = change / history[_LAST_CHANGE, lane]
            error = _error_left(change, ratio, history[_LAST_RATIO, lane])
            if error <= tolerance * size < np.inf:
                verdicts[lane] = SOLVED
            elif ratio > 2 or not np.isfinite(size):
                verdicts[lane] = DIVERGED
            elif ratio > POOR_CONTRACTION:
                verdicts[lane] = SLOW
                ratio = np.nan  # it says nothing about the new factors
            else:
                verdicts[lane] = GOING
            history[_LAST_CHANGE, lane] = change
            history[_LAST_RATIO, lane] = ratio
        worst = max(worst, verdicts[lane])
    return worst
