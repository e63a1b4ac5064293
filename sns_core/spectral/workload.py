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


def substeps_for_motion(modes: float, tau: float, stirring: float, tolerance: float) -> float:
    """The substeps that a step needs to follow the flow and its `stirring`, which is linear."""
    return 1 + _finer(tolerance) * modes * (1.2 * tau + 0.025 * stirring * math.sqrt(tau))


def exponential_cost(modes: float, periodic: bool) -> float:
    """The cost of a rate of the exponential method, in rates of the classical one."""
    return 2 if periodic else max(modes / 10, 2)


def spare_tries(modes: float, tau: float, tolerance: float) -> float:
    """The tries that a step may take beyond four times the expected ones."""
    return (256 + 2048 * tau) * max(modes / 24, 1) ** 2 * _finer(tolerance)


def _finer(tolerance: float) -> float:
    """How many times as many substeps a tolerance takes as the usual one."""
    return float(max(USUAL_TOLERANCE / tolerance, 1) ** (1 / 3))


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
    for_motion = substeps_for_motion(modes, tau, stirring, tolerance)
    largest_eigenvalue = 2 * (math.pi * modes) ** 2 if periodic else 0.113 * (modes + 4) ** 4
    for_stability = (linear.decay(largest_eigenvalue) + relaxation) * tau / STABLE

    stiff = for_stability > for_motion * exponential_cost(modes, periodic)
    substeps = for_motion if stiff else max(for_motion, for_stability)
    power = 2.2 if periodic else 2.7  # the torus has FFTs
    effort = (4 * substeps + 1) * ((modes + 4) / 28) ** power
    if stiff:
        effort *= exponential_cost(modes, periodic)
    if relaxation:  # there are two velocities
        effort *= 2
    most = spare_tries(modes, tau, tolerance) + 4 * substeps
    return Workload(substeps, stiff, effort, most)
