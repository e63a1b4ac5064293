"""A path's cost under the rarer noises and on the torus: python -m benchmarks.noises [ROUNDS]."""

import statistics
import sys
import warnings
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine

from .spectral import profile
from .tools import describe_machine, spread, step_cost, table

CASES: dict[str, dict[str, Any]] = {
    "`transport`": {},
    "`stretching`": {"noise": "stretching"},
    "`salt`": {"noise": "salt"},
    "`transport` on the torus": {"boundary": "periodic"},
    "`two_scale`, ε = 1/16": {"noise": "two_scale"},
    "`two_scale`, ε = 0": {"noise": "two_scale", "epsilon": 0},
}


def rows(scheme: str, rounds: int) -> list[list[str | float]]:
    """The vortex lattice with its defaults. The cases take turns."""
    e = Experiment(problem="vortex_lattice", noise="transport", scheme=scheme)
    cases = {n: c for n, c in CASES.items() if scheme == "spectral" or "two_scale" not in n}
    turns = [[e.steps * step_cost(e.replace(**c)) for c in cases.values()] for _ in range(rounds)]
    return [
        [
            f"`{scheme}`",
            name,
            statistics.median(turn[k] for turn in turns),
            spread([turn[k] / turn[0] for turn in turns], 2),
        ]
        for k, name in enumerate(cases)
    ]


def work() -> Iterator[list[Any]]:
    """Where the spectral scheme's time goes."""
    for name, changes in CASES.items():
        settings = {"problem": "vortex_lattice", "noise": "transport"} | changes
        _, substeps, _, inside, _ = profile(**settings)
        plan = SpectralEngine(Model(Experiment(**settings, scheme="spectral"))).system.plan
        yield [name, substeps, plan.multiply_adds, inside]


def main(rounds: int = 5) -> None:
    describe_machine()
    warnings.filterwarnings("ignore", ".*(under-resolved|too long for epsilon)")
    head = ["Scheme", "Noise", "A path, ms", "Against transport with walls"]
    table(head, (row for scheme in ("spectral", "crank_nicolson") for row in rows(scheme, rounds)))
    table(["Spectral", "Substeps a step", "Multiply-adds a rate", "Time in the kernel"], work())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
