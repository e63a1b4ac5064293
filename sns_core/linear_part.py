"""The linear part L of the equation du + [Lu + (u·∇)u + ∇p] dt = f dt + dZ."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LinearPart:
    """Lu = −μΔu + αu + νΔ²u. Every engine takes its linear terms from `combine` or `decay`."""

    viscosity: float
    drag: float = 0.0
    hyperviscosity: float = 0.0

    def combine(self, identity: Any, laplacian: Any) -> Any:
        """−μΔu + αu, from u (`identity`) and −Δu (`laplacian`) in any form that adds and scales.

        The elements give the weak forms (u, v) and (∇u, ∇v). They have no hyperviscosity.
        """
        if not self.drag:
            return self.viscosity * laplacian
        return self.viscosity * laplacian + self.drag * identity

    def decay(self, eigenvalues: Any) -> Any:
        """The rates at which all of L damps the modes that have these eigenvalues of −Δ."""
        rates = self.combine(1, eigenvalues)
        if not self.hyperviscosity:
            return rates
        return rates + self.hyperviscosity * eigenvalues * eigenvalues
