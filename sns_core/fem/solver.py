"""Solves forms for a batch of paths, each by the cheapest method that its terms allow."""

import numpy as np

from ..arrays import Array
from ..linalg.lanes import has_float16, zeros
from .continuation import rescue
from .forms import Form
from .newton import Newton
from .operators import Operators
from .system import System


class Solver:
    """Solves the steps of one batch of paths, in one thread.

    A lane that cannot be solved comes back as NaN.

    Parameters
    ----------
    old_factors : str
        What the factors of the last step are still good for: "solving" (without noise, where all
        lanes are alike), "guessing" (where the noise changes the Jacobian little) or "nothing".

    Attributes
    ----------
    last_system : System
        That of the last `solve`. Its `start` has become the solution.
    """

    def __init__(self, ops: Operators, lanes: int, tolerance: float, old_factors: str) -> None:
        self.ops, self.lanes, self.tolerance = ops, lanes, tolerance
        self.old_factors = old_factors
        self.rescued = np.zeros(lanes, int)  # for each lane, the solves that `rescue` saved
        self._newtons: dict[tuple[int, bool], Newton] = {}

    def solve(
        self, form: Form, guess: Array, walls: Array, incompressible: bool
    ) -> tuple[Array, Array]:
        """The velocity with these wall values that makes `form` vanish, and the multiplier π.

        `guess` is (component, node, lane) and `walls` (component, wall node, lane or 1). The
        velocity is shaped like the guess. π is (vertex, lane), and has mean zero.
        """
        ops = self.ops
        state = zeros((ops.unknowns, self.lanes))
        ops.velocity(state)[:] = guess
        ops.velocity(state)[:, ops.space.wall] = walls
        self.last_system = system = System(ops, form, state, incompressible)
        if system.shared:  # linear, so one correction with the shared factors solves it
            residual = zeros(state.shape)
            system.residual(state, residual)
            state -= ops.linear_lu(*system.coefficients, *system.spreadings).solve(residual)
        else:
            self._iterate(system, state)
        state[ops.copies] = state[ops.originals[ops.copies]]
        pressure = state[ops.velocities :]
        return ops.velocity(state), pressure - ops.mean @ pressure

    def _newton(self, size: int, compact: bool) -> Newton:
        """The workspace for systems of this size, with factors in float16 if `compact`."""
        if (size, compact) not in self._newtons:
            self._newtons[size, compact] = Newton(self.ops, size, self.lanes, compact)
        return self._newtons[size, compact]

    def _iterate(self, system: System, state: Array) -> None:
        """Solve in place by Newton's method, and where that fails by continuation."""
        newton = self._newton(system.size, self._float16_suffices(system))
        start = state.copy()
        alive = np.isfinite(state[self.ops.inner_node])  # a failed lane is NaN throughout
        if system.pointwise:
            hard = newton.iterate_lagged(system, state, alive, self.tolerance)
        else:
            if self.old_factors == "guessing" and system.nonlinear and newton.corrections:
                newton.predict(system, state, alive)
            reuse = self.old_factors == "solving"
            hard = newton.iterate(system, state, alive, self.tolerance, reuse)
        if hard.any():
            precise = self._newton(system.size, compact=False)
            failed = rescue(precise, system, state, start, hard, self.tolerance)
            self.rescued += hard & ~failed
            state[:, failed] = np.nan

    def _float16_suffices(self, system: System) -> bool:
        """Whether the factors may be stored with three digits.

        They may where the nonlinearity limits each correction to two digits anyway, unless
        viscosity makes the matrix ill-conditioned.
        """
        if not system.nonlinear or self.old_factors == "solving" or not has_float16():
            return False
        mass, viscous, _ = system.coefficients
        return bool(abs(viscous) * self.ops.space.cells**2 < 10 * abs(mass))

    def solve_poisson(self, functional: Array) -> Array:
        """The p of mean zero with (∇p, ∇q) = functional(q) for all q of mean zero.

        Both p and `functional` are (vertex, lane).
        """
        balanced = functional - self.ops.space.vertex_areas[:, None] * functional.sum(axis=0)
        pressure = self.ops.poisson_lu.solve(balanced)[self.ops.space.vertex_originals]
        return pressure - self.ops.mean @ pressure
