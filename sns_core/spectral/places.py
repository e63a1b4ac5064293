"""The layout of the workspace, the one flat array in which the stepper computes.

A kernel views the workspace as vectors, calls it `w`, and calls its `Places` `at`. So vector i of
the state whose rate is being taken is `w[at.stage + i]`.
"""

from typing import NamedTuple

# The slots of `rates`: the five rates of a substep, as `stepper.runge_kutta` names them.
RATE_SLOTS = N1, N2, N3, N4, N5 = range(5)
# The slots of `phi`: φ₁ and φ₂ of −λh/2, and φ₁ to φ₄ of −λh.
PHI_SLOTS = HALF_PHI1, HALF_PHI2, PHI1, PHI2, PHI3, PHI4 = range(6)
PHI_AT_ZERO = 1, 1 / 2, 1, 1 / 2, 1 / 6, 1 / 24


class Places(NamedTuple):
    """The sizes of the workspace's arrays, and where each begins. Both count vectors."""

    kind: int  # of the term, see `pointwise`
    stiff: bool  # whether viscosity is taken exactly, by the exponential method
    width: int  # the numbers in a vector
    size: int  # of a state
    rows: int  # of a quarter of the grid
    columns: int
    mirrored: bool  # whether `flow` and `terms` hold even and odd parts, or else values
    noise_size: int  # of the noise's fields on the grid; 0 for additive noise
    first_forward_tile: int  # the tiles before it are those of the backward transform
    first_grid_tile: int  # the forward tiles before it give u's bending, which needs no grid
    tile_count: int
    phi_period: int  # the vectors of `phi` and `decay` that are read; they serve again and again
    callback: int  # the address of the function that gives PUSHED its force; 0 for G |u|

    # Arrays of the size of a state. The rate is scale · load − damping · stage + kick + source.
    stage: int  # the state whose rate is being taken
    load: int  # the result of the forward transform
    scale: int
    damping: int
    kick: int  # the additive noise and the source's constant part, which hold for a whole step
    weight: int  # of each entry of the state in the squared L² norm
    decay: int  # λ, the rates of decay that the exponential method takes exactly
    first_equal: int  # the index of the first entry of `decay` that has the same λ
    phi: int  # one such array for each of PHI_SLOTS
    rates: int  # one for each of RATE_SLOTS
    # What a substep leaves beside its new state, which is in `stage`.
    rounding: int  # what rounding has dropped from the new state
    integral: int  # ∫a dt over the substep
    midpoint: int  # a₃, the state halfway
    totals: int  # three vectors whose lanes are to be added up

    # Fields on the grid, see `pointwise`.
    flow: int
    terms: int
    noise: int

    # For `stepper.work`. The arrays are empty unless it `takes_work`.
    takes_work: bool
    bent_size: int  # of the part of `load` that holds a bending; 0 if there is none
    powers: int  # the integrands at the stage of each of RATE_SLOTS
    least_energy_state: int
    lifted_terms: int  # the first field of `terms` that is tested with the lift
    lift_tests: int  # the factors of those fields
    lift_size: int  # of those factors; 0 without a lid
