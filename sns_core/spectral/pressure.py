"""The pressure, which the stream function's equation does not hold.

Tested with gradients, the momentum equation loses its time derivative. With T and the forces of
`pointwise`, and Ω = ∫ω dt, what is left gives P = ∫p dt:

    (∇P, ∇q) = (∫T dt, ∇∇q) + (∫force dt, ∇q) + μ(−curl Ω, ∇q).

The last term is an integral over the walls, μ∮Ω ∂q/∂s, where Ω is −∂²/∂n² of ∫ψ dt. The
torus has none.
"""

import numpy as np

from ..arrays import Array
from ..linalg.two_sided import TwoSided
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
        across, along = across @ basis.every, basis.every.T @ slopes
        self._bottom_and_top = TwoSided([(across, along)], plan.dtype)
        self._left_and_right = TwoSided([(along.T, across.T)], plan.dtype)

    def __call__(self, integral: Array, elapsed: Array) -> Array:
        """(path, stop, j, i): the term over times (stop,), from ∫c dt (..., b of y, b of x)."""
        term = self._bottom_and_top(integral) - self._left_and_right(integral)
        term += elapsed.astype(term.dtype)[:, None, None] * self._of_lift
        return term


class Pressure:
    """Solves for P in the functions q that diagonalise the left side.

    Attributes
    ----------
    filled_slots : int
        How many of the `SUM_SLOTS` the plan's kind of term writes.
    walls : function or None
        Gives the load of the walls, where there are any.
    """

    def __init__(self, plan: RatePlan) -> None:
        series, count = plan.basis.series, plan.basis.count
        q, inverse = series.neumann(count)
        tests = [plan.grid.test_factors(q, a, b) for a, b in _derivatives_of_q(plan.kind)]
        self.filled_slots, self._points_along_x = len(tests), 2 * plan.grid.columns
        self._tests = TwoSided(tests, plan.dtype) if tests else None
        self._q, self._inverse = q, inverse.astype(plan.dtype)
        self._in_series = TwoSided([(q, q.T)], plan.dtype)
        self.walls = None if series.periodic else _WallTerm(plan, q)

    def load(self, against_gradients: Array) -> Array:
        """A force f as `__call__` takes it, from (f, ∇q) for each q = fⱼ(y) fᵢ(x): (..., j, i)."""
        return self._q.T @ against_gradients @ self._q

    def __call__(self, sums: Array, load: Array) -> Array:
        """P (..., j, i) in the series.

        `sums` (..., entry) are the filled slots of `pointwise.add_to_sums`. `load` holds the
        `walls` and all other forces.
        """
        total = load.astype(self._inverse.dtype)
        if self._tests:
            total += self._tests(sums.reshape(*sums.shape[:-1], -1, self._points_along_x))
        total *= self._inverse
        return self._in_series(total)
