"""PETSc's solvers for a step's equations."""

from collections.abc import Callable
from typing import Any

import firedrake as fd

DIRECT = {
    "mat_type": "aij",
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
    "mat_mumps_icntl_24": 1,  # the pressure is fixed only up to a constant
    "mat_mumps_icntl_14": 200,  # room for the pivoting that strong noise asks for
}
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

    def newton_solver(self, tolerance: float, on_rescue: Callable[[], None]) -> Solve:
        """Solves them by Newton's method, which keeps one Jacobian for a whole step.

        Where that diverges, the step is tried again with a new Jacobian in each iteration and a
        line search. If that fails too, it raises Firedrake's ConvergenceError.
        """
        newton = {"snes_rtol": tolerance, "snes_stol": 1e-14, "snes_atol": 1e-15}
        quick = self._solver(newton | {"snes_linesearch_type": "basic", "snes_lag_jacobian": 20})
        careful = self._solver(newton | {"snes_linesearch_type": "bt", "snes_max_it": 100})
        unknown, guess = self._unknown, fd.Function(self._unknown.function_space())

        def solve() -> None:
            guess.assign(unknown)
            try:
                quick.solve()
            except fd.ConvergenceError:
                unknown.assign(guess)
                careful.solve()
                on_rescue()

        return solve
