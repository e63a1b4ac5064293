"""How many substeps a step is expected to take, and how many it may."""

import math
from typing import NamedTuple

from ..linear_part import LinearPart

STABLE = 2.75  # h times the fastest viscous rate; the classical method is stable up to 2.785
USUAL_TOLERANCE = 5e-3  # it leaves a hundredth of the error that 24 modes do


class Workload(NamedTuple):
    """The expected work of one step."""

    substeps: float  # good to a factor of two, for flows of speed 1
    stiff: bool  # whether the exponential step is the cheaper one
    effort: float  # in units of one rate at 24 modes
    most: float  # tries in one step, beyond which a path has run away


def workload(
    modes: float,
    linear: LinearPart,
    tau: float,
    stirring: float,
    tolerance: float,
    periodic: bool,
    relaxation: float,
) -> Workload:
    """The work of a step, by formulas that are fitted to the cavity.

    Parameters
    ----------
    stirring : float
        The amplitude of a noise that moves the fluid, or 0.
    relaxation : float
        ε⁻² of the two-scale model, or 0.
    """
    finer = max(USUAL_TOLERANCE / tolerance, 1) ** (1 / 3)
    for_motion = 1 + finer * modes * (1.2 * tau + 0.025 * stirring * math.sqrt(tau))
    largest_eigenvalue = 2 * (math.pi * modes) ** 2 if periodic else 0.113 * (modes + 4) ** 4
    for_stability = (linear.decay(largest_eigenvalue) + relaxation) * tau / STABLE
    exponential_cost = 2 if periodic else max(modes / 10, 2)  # of a rate, against a classical one

    stiff = for_stability > for_motion * exponential_cost
    substeps = for_motion if stiff else max(for_motion, for_stability)
    power = 2.4 if periodic else 2.7  # the torus transforms many modes in two stages
    effort = (4 * substeps + 1) * ((modes + 4) / 28) ** power
    if stiff:
        effort *= exponential_cost
    if relaxation:  # there are two velocities
        effort *= 2
    most = (256 + 2048 * tau) * max(modes / 24, 1) ** 2 * finer + 4 * substeps
    return Workload(substeps, stiff, effort, most)
