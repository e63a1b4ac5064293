"""The linear part L of the equation du + [Lu + (u·∇)u + ∇p] dt = f dt + dZ."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class LinearPart:
    """Lu = −μΔu. Every engine takes its linear terms from `combine`."""

    viscosity: float

    def combine(self, identity: Any, laplacian: Any) -> Any:
        """Lu, from u (`identity`) and −Δu (`laplacian`) in any one form that adds and scales.

        The elements give the weak forms (u, v) and (∇u, ∇v). The spectral scheme gives 1 and the
        eigenvalues of −Δ, and gets the rates at which its modes decay.
        """
        return self.viscosity * laplacian
