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


class _WallTerm:
    """The integral over the walls, tested with the functions q (k, function)."""

    def __init__(self, plan: RatePlan, q: Array) -> None:
        basis, series, count = plan.basis, plan.basis.series, plan.basis.count
        walls, normals = np.array([0.0, 1.0]), np.array([[-1], [1]])
        # (wall, k): the second derivative of each fₖ, across the wall
        curvatures = series.at(walls, count, 2)
        # (function, wall): μ times the normal times each q
        q_on_walls = (plan.linear.combine(0, 1) * normals * series.at(walls, count) @ q).T
        # (k, function): ∫ fₖ q′, along the wall
        slopes = series.squares(count)[:, None] * series.slope(count) @ q

        across = q_on_walls @ curvatures
        of_lift = across @ basis.lift @ slopes - (across @ basis.lift.T @ slopes).T
        self._of_lift = (plan.lid * of_lift).astype(plan.dtype)
        # The same factors, for the basis' functions b in place of the fₖ.
        self._across = np.ascontiguousarray(across @ basis.every, plan.dtype)
        self._along = np.ascontiguousarray(basis.every.T @ slopes, plan.dtype)
        self._across_x = np.ascontiguousarray(self._across.T)
        self._along_y = np.ascontiguousarray(self._along.T)

    def __call__(self, integral: Array, elapsed: float) -> Array:
        """(path, j, i): the term over a time, from ∫c dt as a matrix (path, b of y, b of x)."""
        bottom_and_top = self._across @ integral @ self._along
        left_and_right = self._along_y @ integral @ self._across_x
        return bottom_and_top - left_and_right + float(elapsed) * self._of_lift


class Pressure:
    """Solves for P in the functions q that diagonalise the left side.

    Attributes
    ----------
    walls : function or None
        Gives the load of the walls, where there are any.
    """

    def __init__(self, plan: RatePlan) -> None:
        series, count = plan.basis.series, plan.basis.count
        q, inverse = series.neumann(count)
        self.tests = [Test(plan.grid, q, a, b, plan.dtype) for a, b in _derivatives_of_q(plan.kind)]

        def in_precision(matrix: Array) -> Array:
            return np.ascontiguousarray(matrix, plan.dtype)

        self._q, self._q_transposed = in_precision(q), in_precision(q.T)
        self._inverse = in_precision(inverse)

        self.walls = None if series.periodic else _WallTerm(plan, q)

    def load(self, against_gradients: Array) -> Array:
        """A force f as `__call__` takes it, from (f, ∇q) for each q = fⱼ(y) fᵢ(x): (..., j, i)."""
        return self._q_transposed @ against_gradients @ self._q

    def __call__(self, sums: Array, load: Array) -> Array:
        """P (path, j, i) in the series.

        `sums` are those of `pointwise.add_to_sums`. `load` holds the `walls` and all other forces.
        """
        total = load.astype(self._q.dtype)
        for slot, test in enumerate(self.tests):
            total += test(sums[:, slot])
        total *= self._inverse
        return self._q @ total @ self._q_transposed
