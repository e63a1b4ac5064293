"""What recording the budget adds to a run: python -m benchmarks.budget [ROUNDS].

Runs with and without it take turns. The time is processor time on one worker, without the cache.
"""

import statistics
import sys
import time
import warnings
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment, run
from sns_core.schemes import SCHEMES

from .tools import describe_machine, spread, table

TORUS = {"problem": "vortex_lattice", "boundary": "periodic"}
KINDS: dict[str, dict[str, Any]] = {
    "no noise": {"noise": "none"},
    "additive": {"noise": "additive"},
    "multiplicative": {"noise": "multiplicative"},
    "Itô": {"noise": "multiplicative", "calculus": "ito", "scale": 0},
    "transport": {"noise": "transport"},
    "stretching": {"noise": "stretching"},
    "SALT": {"noise": "salt"},
    "two-scale": {"noise": "two_scale"},
    "additive, torus": {"noise": "additive", **TORUS},
    "additive, μ = 0.1": {"noise": "additive", "viscosity": 0.1},
    "additive, Stokes": {"noise": "additive", "equation": "stokes"},
}


def processor_seconds(experiment: Experiment) -> float:
    """Of one run."""
    started = time.process_time()
    run(experiment, cache=False, workers=1, progress=False)
    return time.process_time() - started


def ratios(experiment: Experiment, rounds: int) -> list[float]:
    """The cost with the budget over that without, in each round."""
    recording = experiment.replace(observables=["budget"])
    processor_seconds(recording)  # which compiles
    return [processor_seconds(recording) / processor_seconds(experiment) for _ in range(rounds)]


def of_scheme(scheme: str, rounds: int) -> Iterator[tuple[str, list[float]]]:
    """The ratios for each kind of run that a scheme takes, at the default step and resolution."""
    steps = 128 if scheme == "spectral" else 16
    short = {"scheme": scheme, "steps": steps, "end_time": steps * 20 / 512, "samples": 16}
    for kind, settings in KINDS.items():
        try:
            experiment = Experiment(**short, **settings, snapshots=steps // 8 + 1)
        except ValueError:  # the scheme does not take this noise
            continue
        yield kind, ratios(experiment, rounds)


def rows(rounds: int) -> Iterator[list[str]]:
    """For each scheme, the median over its kinds of run, and the dearest kind."""
    for scheme in SCHEMES:
        found = dict(of_scheme(scheme, rounds))
        medians = {kind: statistics.median(values) for kind, values in found.items()}
        dearest = max(medians, key=lambda kind: medians[kind])
        yield [f"`{scheme}`", spread(medians.values(), 2), dearest]


def main(rounds: int = 5) -> None:
    describe_machine()
    warnings.simplefilter("ignore")
    table(["Scheme", "With the budget, over without", "The dearest"], rows(rounds))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
