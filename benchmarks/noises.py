"""The cost of a path under each noise, against transport noise: python -m benchmarks.noises."""

import statistics

from sns_core import Experiment

from .tools import describe_machine, spread, step_cost, table

ROUNDS = 3
NOISES = "transport", "salt", "stretching"


def rows(scheme: str) -> list[list[str | float]]:
    """The noises take turns."""
    e = Experiment(scheme=scheme)
    turns = [[e.steps * step_cost(e.replace(noise=n)) for n in NOISES] for _ in range(ROUNDS)]
    return [
        [
            scheme,
            noise,
            statistics.median(turn[k] for turn in turns),
            spread([turn[k] / turn[0] for turn in turns], 2),
        ]
        for k, noise in enumerate(NOISES)
    ]


def main() -> None:
    describe_machine()
    head = ["Scheme", "Noise", "A path, ms", "Against transport"]
    table(head, (row for scheme in ("spectral", "crank_nicolson") for row in rows(scheme)))


if __name__ == "__main__":
    main()
