"""Whether a substep is accepted, and how long the next one is. Lengths are shares of a step."""

import math
from typing import Any

from ...linalg.compiler import helper
from .arguments import ALL_TRIES, FAILED, LEFT, STRENGTH, SUBSTEP, TRIES, Control

SAFETY = 0.9  # a substep aims this far below the length that would just meet the tolerance
MOST_GROWTH, MOST_SHRINKING = 3.0, 0.2  # the factors from one try to the next
HOPELESS = 400  # the error over the allowed one, at which the factor has come down to the least
SHORTEST = 1e-30  # a path that asks for a shorter substep has failed


@helper
def _even_share(left: float, wanted: float) -> float:
    """The longest substep up to `wanted`, of which a whole number make up the share `left`."""
    count = -((1e-9 - left / wanted) // 1)  # rounded up, unless only rounding is in excess
    return left / max(count, 1.0)


@helper
def suit_substep_to_noise(clock: Any, beta: Any, modes: int, longest: float) -> None:
    """Scale a step's first substep by how much weaker its noise `beta` is than the last step's.

    This is for transport noise, whose strength sets the substeps. A second call in the same step
    changes nothing.
    """
    total = 1e-300
    for mode in range(modes):
        square = 1.0 * beta[mode] * beta[mode]  # in float64
        total += square * square
    strength = math.sqrt(math.sqrt(total))
    if strength != clock[STRENGTH]:
        factor = min(max(clock[STRENGTH] / strength, 0.25), 2.0)
        clock[SUBSTEP] = _even_share(1.0, min(clock[SUBSTEP] * factor, longest))
        clock[STRENGTH] = strength


@helper
def relative_error(norms: tuple[float, float, float], h: float, tau: float, simpson: bool) -> float:
    """The error of a substep of duration h, relative to ‖u‖, from its `substep_norms`."""
    gap_square, size_square, bend_square = norms
    error = h * math.sqrt(gap_square / size_square)
    if simpson:  # an exponential substep can be exact for the state, yet too long for that rule
        error += bend_square / size_square / 4 * h / tau
    return error


@helper
def judge_substep(clock: Any, control: Control, error: float) -> bool:
    """Whether the substep with this relative error is accepted.

    The clock counts the try, moves on if it is accepted, and gets the length of the next try.
    """
    share = clock[SUBSTEP]
    ratio = error / (control.tolerance * share + control.rounding)
    factor = MOST_SHRINKING  # also for an error that is NaN
    if ratio < HOPELESS:
        factor = min(SAFETY / math.sqrt(math.sqrt(ratio + 1e-9)), MOST_GROWTH)
    wanted = min(share * factor, control.longest)

    clock[TRIES] += 1
    clock[ALL_TRIES] += 1
    if clock[TRIES] > control.most_tries or wanted < SHORTEST:
        clock[FAILED] = 1
    accepted = ratio <= 1
    if accepted:
        clock[LEFT] -= share
    if clock[LEFT] > 0:
        clock[SUBSTEP] = _even_share(clock[LEFT], wanted)
    else:  # the next try begins a new step
        clock[SUBSTEP] = _even_share(1.0, wanted)
    return bool(accepted)
