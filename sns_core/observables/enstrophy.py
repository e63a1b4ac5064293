"""The enstrophy, ½∫ω²."""

from collections.abc import Mapping
from typing import Any

from ..arrays import Array
from .base import Observable, ObservedFlow


class Enstrophy(Observable):
    """It is recorded on the torus alone."""

    name, long_name = "enstrophy", "enstrophy, half the integral of the squared vorticity"
    title, axis_label = "Enstrophy", "enstrophy ½∫ω²"
    never_negative = by_default = True
    reads_the_field = False

    def why_not_recorded(self, settings: Mapping[str, Any]) -> str:
        if settings.get("boundary") == "periodic":
            return ""
        return (
            "the enstrophy is stored on the torus, where no wall makes vorticity: set "
            "boundary=periodic, or take half of analysis.squared_gradient"
        )

    def measure(self, flow: ObservedFlow) -> Array:
        assert flow.enstrophy is not None
        return flow.enstrophy
