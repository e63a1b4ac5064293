"""The pressure, which the stream function's equation does not hold.

Tested with gradients, the momentum equation loses its time derivative. With T and the forces of
`pointwise`, and Ω = ∫ω dt, what is left gives P = ∫p dt:

    (∇P, ∇q) = (∫T dt, ∇∇q) + (∫force dt, ∇q) + μ(−curl Ω, ∇q).

The last term is an integral over the walls, μ∮Ω ∂q/∂s, where Ω is −∂²/∂n² of ∫ψ dt. The
torus has none.
"""

import numpy as np

from ..arrays import Array
from .grid import Test
from .plan import RatePlan
from .pointwise import DEFORMED, LINEAR


class Pressure:
    """Solves for P in the functions q that diagonalise the left side."""

    def __init__(self, plan: RatePlan) -> None:
        series, count, dtype = plan.basis.series, plan.basis.count, plan.dtype
        q, inverse = series.neumann(count)
        orders = [(2, 0), (0, 2), (1, 1)] + [(1, 0), (0, 1)] * (plan.kind >= DEFORMED)
        self.tests = [Test(plan.grid, q, *ab, dtype) for ab in orders if plan.kind != LINEAR]
        walls = np.array([0.0, 1.0])
        bends = series.at(walls, count, 2)
        ends = (
            plan.linear.combine(0, 1)
            * (not series.periodic)
            * np.array([[-1], [1]])
            * series.at(walls, count)
            @ q
        )
        slopes = series.squares(count)[:, None] * series.slope(count) @ q
        self._q, self._q_t, self._inverse, self._bends, self._ends_t, self._slopes = (
            np.ascontiguousarray(a, dtype) for a in (q, q.T, inverse, bends, ends.T, slopes)
        )

    def load(self, against_gradients: Array) -> Array:
        """A part of the right side as `__call__` takes it, from its values at the fⱼ(y) fᵢ(x)."""
        return self._q_t @ against_gradients @ self._q

    def __call__(self, sums: Array, psi: Array, load: Array) -> Array:
        """P (path, j, i), from the sums of `pointwise.deposit`, ∫ψ dt, and all other forces."""
        below_and_above = self._ends_t @ (self._bends @ psi @ self._slopes)
        sideways = self._ends_t @ (self._bends @ psi.swapaxes(1, 2) @ self._slopes)
        total = (load + below_and_above - sideways.swapaxes(1, 2)).astype(self._q.dtype, copy=False)
        for k, test in enumerate(self.tests):
            total += test(sums[:, k])
        return self._q @ (self._inverse * total) @ self._q_t
