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
from .pointwise import DEFORMED, LINEAR, PUSHED


def _derivatives_of_q(kind: int) -> list[tuple[int, int]]:
    """For each of the `SUM_SLOTS` that a kind of term fills, the (a, b) of its test ∂xᵃ ∂yᵇ q."""
    if kind == LINEAR:
        return []
    for_stress = [(2, 0), (0, 2), (1, 1)]
    if kind in (DEFORMED, PUSHED):
        return [*for_stress, (1, 0), (0, 1)]
    return for_stress


class Pressure:
    """Solves for P in the functions q that diagonalise the left side."""

    def __init__(self, plan: RatePlan) -> None:
        series, count = plan.basis.series, plan.basis.count
        q, inverse = series.neumann(count)
        self.tests = [Test(plan.grid, q, a, b, plan.dtype) for a, b in _derivatives_of_q(plan.kind)]

        def in_precision(matrix: Array) -> Array:
            return np.ascontiguousarray(matrix, plan.dtype)

        self._q, self._q_transposed = in_precision(q), in_precision(q.T)
        self._inverse = in_precision(inverse)

        # The factors of the integral over two opposite walls.
        walls = np.array([0.0, 1.0])
        normals = np.array([[-1], [1]])
        viscosity = 0.0 if series.periodic else plan.linear.combine(0, 1)
        # (wall, k): the second derivative of each fₖ, across the wall
        self._curvatures = in_precision(series.at(walls, count, 2))
        # (function, wall): μ times the normal times each q
        self._q_on_walls = in_precision((viscosity * normals * series.at(walls, count) @ q).T)
        # (k, function): ∫ fₖ q′, along the wall
        self._slopes = in_precision(series.squares(count)[:, None] * series.slope(count) @ q)

    def load(self, against_gradients: Array) -> Array:
        """A force f as `__call__` takes it, from (f, ∇q) for each q = fⱼ(y) fᵢ(x): (..., j, i)."""
        return self._q_transposed @ against_gradients @ self._q

    def _bottom_and_top(self, psi: Array) -> Array:
        """The integral over the walls y = 0 and y = 1, from ∫ψ dt (path, j, i)."""
        return self._q_on_walls @ (self._curvatures @ psi @ self._slopes)

    def __call__(self, sums: Array, psi: Array, load: Array) -> Array:
        """P (path, j, i) in the series.

        `sums` are those of `pointwise.add_to_sums`, `psi` is ∫ψ dt, and `load` all other forces.
        """
        left_and_right = self._bottom_and_top(psi.swapaxes(1, 2)).swapaxes(1, 2)
        total = load + self._bottom_and_top(psi) - left_and_right
        total = total.astype(self._q.dtype, copy=False)
        for slot, test in enumerate(self.tests):
            total += test(sums[:, slot])
        return self._q @ (self._inverse * total) @ self._q_transposed
