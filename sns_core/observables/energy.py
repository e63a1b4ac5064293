"""The kinetic energy, ½∫|u|²."""

from ..arrays import Array
from .base import Observable, ObservedFlow


class Energy(Observable):
    """Every engine computes it, since it also tells a path that has failed."""

    name, long_name = "energy", "kinetic energy"
    title, axis_label = "Energy", "kinetic energy"
    never_negative = by_default = True
    reads_the_field = False

    def measure(self, flow: ObservedFlow) -> Array:
        return flow.energy
