"""The arrays and settings that the stepper takes, and the names of their slots.

A *share* is a length of time as a fraction of a step. A *stop* is the end of a step at which a path
hands over its state, and its integrals since the stop before.
"""

from typing import Any, NamedTuple

from ...arrays import Array
from ...linalg.compiler import helper
from ...linalg.lanes import Lanes
from ...linalg.simd import numbers, vectors
from ..places import Places

# The slots of a path's clock.
STEP = 0  # the number of the step that the path is in
LEFT = 1  # the share of that step that is still to do
SUBSTEP = 2  # the share of the next substep
START_WEIGHT = 3  # the weight that the integrals have given that substep's start, see `integrals`
TRIES = 4  # the substeps tried in this step
ALL_TRIES = 5  # the substeps tried in all steps
FAILED = 6  # 1 if the path has been given up
STRENGTH = 7  # the strength of the noise that SUBSTEP was chosen for
CLOCK_SIZE = 8

# The slots of a path's states: the state a, what rounding has dropped from it, and ∫a dt.
STATE_SLOTS = STATE, ROUNDING, INTEGRAL = range(3)
# The slots of a path's source: the coefficients of 1, t and t², for the share t that is done.
SOURCE_SLOTS = CONSTANT, SLOPE, CURVATURE = range(3)


class Control(NamedTuple):
    """The numbers that govern all steps of a run."""

    tau: float  # the length of a step
    advects: float  # the coefficient of (u·∇)u: 1, or 0 for the Stokes equations
    tolerance: float  # for the sum of a step's errors, relative to ‖u‖
    rounding: float  # a relative error that any substep may make
    least_squared_norm: float  # ‖u‖² of the flow of least energy
    longest: float  # the share of a step beyond which explicit viscosity is unstable
    most_tries: float  # in one step, before the path is given up
    forced: float  # 1 if the source changes within a step, or 0
    for_pressure: float  # 1 if the integrals for the pressure are taken, or 0


class Shared(NamedTuple):
    """The arrays that all paths use. Here a slot is any entry of a flattened state."""

    workspace: Array  # see `Places`
    tiles: Array  # see `RatePlan`
    fields: Array  # (mode, component · point): each g on the grid, unless the noise is additive
    kicks: Array  # (mode, slot): each g as a state, if the noise is additive
    least_energy_state: Array  # (1, slot): see `GalerkinSystem`
    squares: Array  # (square, slot): the weights of sums of squares of a − least_energy_state
    probes: Array  # (probe, slot): linear forms of the state


class Batch(NamedTuple):
    """The arrays of some paths. Those with a step axis hold only the steps that are to be taken."""

    states: Array  # (path, STATE_SLOTS, slot)
    sums: Array  # (path, SUM_SLOTS, point): see `pointwise.add_to_sums`
    clocks: Array  # (path, CLOCK_SIZE)
    beta: Array  # (path, step, mode): Δβ/τ
    mixed: Array  # (path, step, entry): Σ g Δβ/τ where `Shared` has no g; else without entries
    source: Array  # (path, SOURCE_SLOTS, slot): the part of the rate that is given from outside
    readings: Array  # (path, step, square + probe, lane): see `readings`
    work: Array  # (path, step, entry): the integrals of `work`; else without entries
    stop_of_step: Array  # (step,): the index of the stop at the end of each step, or −1
    stop_states: Array  # (path, stop, 2, slot): a and ∫a dt
    stop_sums: Array  # (path, stop, entry): those of the `sums` that are filled


class PathPointers(NamedTuple):
    """Inside the kernel: pointers to one path's part of a `Batch`."""

    clock: Any
    state: Any
    rounding: Any
    integral: Any
    source: Any
    sums: Any


@helper
def path_pointers(batch: Batch, index: int, at: Places, lanes: Lanes) -> PathPointers:
    """The pointers to the path with this index."""
    n = at.size
    states = vectors(batch.states[index], lanes)
    return PathPointers(
        numbers(batch.clocks[index]),
        states + STATE * n,
        states + ROUNDING * n,
        states + INTEGRAL * n,
        vectors(batch.source[index], lanes),
        vectors(batch.sums[index], lanes),
    )
