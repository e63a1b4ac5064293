"""The stress of a power-law fluid, S(A) = 2μ(δ + |A|²)^((p−2)/2) A, at the strain rate A = εu."""

from dataclasses import dataclass
from typing import Any

NEWTONIAN = 2.0  # the power at which the stress is linear, and the viscous term is μ(∇u, ∇v)


@dataclass(frozen=True)
class PowerLaw:
    """p = `power` and δ = `regularisation`. Shear thins the fluid for p < 2, and else thickens."""

    power: float
    regularisation: float

    def thickening(self, squared_strain: Any) -> Any:
        """The factor by which the viscosity differs from μ, from |εu|² as a number or in UFL."""
        return (self.regularisation + squared_strain) ** ((self.power - 2) / 2)
