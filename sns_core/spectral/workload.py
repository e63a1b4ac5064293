"""How many substeps a step is expected to take, and how many it may."""

import math
from typing import NamedTuple

STABLE = 2.75  # h times the fastest viscous rate; the classical method is stable up to 2.785
USUAL_TOLERANCE = 5e-3  # it leaves a hundredth of the error that 24 modes do


class Workload(NamedTuple):
    substeps: float  # good to a factor of two, for flows of speed 1
    stiff: bool  # whether the exponential step is the cheaper one
    effort: float  # of a step, in rates of 24 modes
    most: float  # tries in one step, beyond which a path has run away


def workload(
    modes: float,
    viscosity: float,
    tau: float,
    stirring: float,
    tolerance: float,
    periodic: bool,
    relaxation: float,
) -> Workload:
    """`stirring` is the amplitude of a noise that carries, and `relaxation` ε⁻²; else both are 0.

    It is fitted to the cavity.
    """
    finer = max(USUAL_TOLERANCE / tolerance, 1) ** (1 / 3)
    moving = 1 + finer * modes * (1.2 * tau + 0.025 * stirring * math.sqrt(tau))
    fastest = 2 * (math.pi * modes) ** 2 if periodic else 0.113 * (modes + 4) ** 4
    viscous = (viscosity * fastest + relaxation) * tau / STABLE
    dearer = 2 if periodic else max(modes / 10, 2)  # an exponential rate, against a usual one
    stiff = viscous > moving * dearer
    substeps = moving if stiff else max(moving, viscous)
    effort = (4 * substeps + 1) * ((modes + 4) / 28) ** 2.7 * (dearer if stiff else 1)
    effort *= 2 if relaxation else 1
    most = (256 + 2048 * tau) * max(modes / 24, 1) ** 2 * finer + 4 * substeps
    return Workload(substeps, stiff, effort, most)
