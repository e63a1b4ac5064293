"""Integrals in time of the products that the pressure needs, by a rule on each substep.

The trapezoidal rule serves the classical method. Exponential substeps can be long against the
flow's decay, and take Simpson's rule, with a₃ as the midpoint.

The end of a substep is the start of the next, so that state is added once, with both weights. A
path's clock, its record of how far it has come, notes the second of them as START_WEIGHT. If the
next try is rejected, the shorter one that follows takes back the excess, by a negative weight.
At the end of a step nothing is added ahead, since the noise changes there.

Every node of the rule passes through `add_node`, so a further integral needs a line only there.
"""

from typing import Any

from ...linalg.compiler import helper, subroutine
from ..places import Places
from ..pointwise import LINEAR, add_to_sums
from .arguments import LEFT, START_WEIGHT, SUBSTEP, Control, PathPointers


@subroutine
def add_node(w: Any, at: Places, control: Control, path: PathPointers, dt: float) -> None:
    """Add each integrand with the weight dt. The workspace must hold the state's grid values."""
    if dt != 0 and at.kind != LINEAR and control.for_pressure > 0:
        add_to_sums(w, at, control.advects, dt, path.sums)


@helper
def takes_simpsons_rule(at: Places) -> bool:
    """Whether the rule is Simpson's. The LINEAR kind has nothing to integrate on the grid."""
    return at.stiff and at.kind != LINEAR


@helper
def rule_weights(simpson: bool, tau: float) -> tuple[float, float]:
    """The weight of each end and that of the midpoint, for a substep as long as a whole step."""
    end = tau / 6 if simpson else tau / 2
    return end, tau - 2 * end


@helper
def weigh_start(clock: Any, end_weight: float) -> float:
    """The weight that the start of the next try still lacks. The clock notes it as given."""
    wanted = clock[SUBSTEP] * end_weight
    lacking = wanted - clock[START_WEIGHT]
    clock[START_WEIGHT] = wanted
    return float(lacking)


@helper
def weigh_end(clock: Any, share: float, end_weight: float) -> float:
    """The weight of an accepted substep's end, plus that of the next one's start.

    `share` is the substep's part of the step. The clock notes the second weight as given.
    """
    if clock[LEFT] > 0:
        clock[START_WEIGHT] = clock[SUBSTEP] * end_weight
    else:
        clock[START_WEIGHT] = 0.0
    return float(share * end_weight + clock[START_WEIGHT])
