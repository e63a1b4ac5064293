"""The cost of a step of each scheme, and of a convergence study: python -m benchmarks.schemes."""

import warnings
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from sns_core import Experiment, convergence
from sns_core.fem.space import taylor_hood
from sns_core.schemes import SCHEMES, SPECIALISED
from sns_core.settings.presets import study_settings

from .tools import NOISES, describe_machine, seconds, step_cost, table


def scipy_step(cells: int) -> float:
    """Milliseconds for SuperLU to factor and solve one matrix like a step's, with no assembly."""
    space = taylor_hood(cells)
    inner = np.tile(~space.on_wall, 2)
    momentum = sparse.kron(np.ones((2, 2)) + np.eye(2), space.mass + 1e-4 * space.stiffness, "csr")
    divergence = sparse.csr_array(space.divergence)[1:][:, inner]
    matrix = sparse.bmat([[momentum[inner][:, inner], divergence.T], [divergence, None]], "csc")
    return 1000 * min(
        seconds(lambda: splu(matrix).solve(np.ones(matrix.shape[0]))) for _ in range(5)
    )


def main() -> None:
    describe_machine()
    warnings.filterwarnings("ignore", ".*different equation")
    costs: dict[str, list[float]] = {}

    def row(scheme: str) -> list[Any]:
        costs[scheme] = [step_cost(Experiment(scheme=scheme, noise=noise)) for noise in NOISES]
        pairs = zip(costs[scheme], costs["crank_nicolson"], strict=True)
        return [f"`{scheme}`", *(f"{cost:.2f} ({cost / coupled:.2f})" for cost, coupled in pairs)]

    print("Milliseconds for each step and path, and the ratio to Crank-Nicolson:")
    general = [name for name, scheme in SCHEMES.items() if scheme not in SPECIALISED]
    table(["Scheme", *NOISES], map(row, general))
    lu = scipy_step(16)
    print(
        f"\nSciPy's LU alone takes {lu:.1f} ms a step: "
        f"{lu / max(costs['crank_nicolson']):.0f} times the dearest whole Crank-Nicolson step."
    )

    convergence("additive_general", scheme="chorin", steps=[1, 2], cache=False)  # to compile
    settings = study_settings("additive_general")
    taken = seconds(convergence, "additive_general", scheme="chorin", cache=False, **settings)
    print(f"The Chorin study on additive_general takes {taken:.1f} s: {taken / 10:.2f} of 10 s.")


if __name__ == "__main__":
    main()
