"""PETSc's solvers for a step's equations."""

from collections.abc import Callable
from typing import Any

import firedrake as fd
import numpy as np
from firedrake.petsc import PETSc

DIRECT = {
    "mat_type": "aij",
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_24": 1,  # the pressure is fixed only up to a constant
    "mat_mumps_icntl_14": 200,  # room for the pivoting that strong noise asks for
}
_STOP = {"snes_stol": 1e-14, "snes_atol": 1e-15}
_ROUNDING = 1e-15  # of the largest unknown: a smaller correction is noise, even at rest
_REASONS = PETSc.SNES.ConvergedReason
Solve = Callable[[], None]


class Equations:
    """form = 0 for an unknown with some wall values. `refresh` runs before each residual."""

    def __init__(self, form: Any, unknown: Any, walls: list[Any], refresh: Solve) -> None:
        self._form, self._unknown, self._walls, self._refresh = form, unknown, walls, refresh

    def _solver(self, options: dict[str, Any]) -> Any:
        return fd.NonlinearVariationalSolver(
            fd.NonlinearVariationalProblem(self._form, self._unknown, bcs=self._walls),
            solver_parameters=DIRECT | options,
            pre_function_callback=lambda _state: self._refresh(),
        )

    def linear_solver(self, constant: bool) -> Solve:
        """Solves them in one go. A `constant` matrix is factored once."""
        once = {"snes_lag_jacobian": -2, "snes_lag_jacobian_persists": True} if constant else {}
        solve: Solve = self._solver({"snes_type": "ksponly"} | once).solve
        return solve

    def newtonian_solver(self, tolerance: float, on_rescue: Callable[[], None]) -> Solve:
        """Newton's method with one Jacobian for a whole step, which stops on the residual.

        Where that diverges, it tries again with a new Jacobian in each iteration and a line search.
        """
        stop = _STOP | {"snes_rtol": tolerance}
        quick = self._solver(stop | {"snes_linesearch_type": "basic", "snes_lag_jacobian": 20})
        careful = self._solver(stop | {"snes_linesearch_type": "bt", "snes_max_it": 100})
        return self._in_turn(quick, careful, tolerance, on_rescue)

    def power_law_solver(self, tolerance: float, on_rescue: Callable[[], None]) -> Solve:
        """Newton's method with a new Jacobian in each iteration, and two line searches in turn.

        It stops on the velocity's correction. The first guess may have a stress that is many orders
        too large, as under a lid that has just begun to move, so its residual is no yardstick.
        """

        def verdict(snes: Any, iteration: int, norms: tuple[float, float, float]) -> Any:
            residual = norms[2]
            if residual == 0 or (iteration > 0 and self._has_settled(snes, tolerance)):
                return _REASONS.CONVERGED_SNORM_RELATIVE
            return _REASONS.ITERATING

        attempts = []
        for search in ("bt", "cp"):
            solver = self._solver(_STOP | {"snes_linesearch_type": search, "snes_max_it": 100})
            solver.snes.setConvergenceTest(verdict)
            attempts.append(solver)
        return self._in_turn(attempts[0], attempts[1], tolerance, on_rescue)

    def _has_settled(self, snes: Any, tolerance: float) -> bool:
        """Whether the last correction of the velocity, before any line search, was small enough."""
        velocities = self._unknown.subfunctions[0].dat.data_ro.size
        state, correction = abs(snes.getSolution().array_r), abs(snes.getSolutionUpdate().array_r)
        allowed = tolerance * state[:velocities].max() + _ROUNDING * state.max()
        return bool(np.isfinite(allowed) and correction[:velocities].max() <= allowed)

    def _attempt(self, solver: Any, tolerance: float) -> None:
        """Solve, or raise ConvergenceError. A steady flow's residual is too small to fall."""
        try:
            solver.solve()
        except fd.ConvergenceError:
            stalled = _REASONS.DIVERGED_MAX_IT, _REASONS.DIVERGED_LINE_SEARCH
            has_stalled = solver.snes.getConvergedReason() in stalled
            if not (has_stalled and self._has_settled(solver.snes, tolerance)):
                raise

    def _in_turn(
        self, first: Any, second: Any, tolerance: float, on_rescue: Callable[[], None]
    ) -> Solve:
        """Tries one solver, and then another from the same guess, which may raise too."""
        guess = fd.Function(self._unknown.function_space())

        def solve() -> None:
            guess.assign(self._unknown)
            try:
                self._attempt(first, tolerance)
            except fd.ConvergenceError:
                self._unknown.assign(guess)
                self._attempt(second, tolerance)
                on_rescue()

        return solve
