"""The paths that the fallback saves when Newton diverges: python -m benchmarks.hard_steps."""

import warnings
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment, ResultWarning

from .tools import describe_machine, table, timed_run, warm_up

CASES: dict[str, dict[str, Any]] = {
    "amplitude 300, viscosity 1/5000": {"amplitude": 300, "viscosity": 2e-4},
    "scale 0, amplitude 200": {"scale": 0, "amplitude": 200},
}


def counts() -> Iterator[list[Any]]:
    """A row for each case and noise, with the paths that Newton solved, were saved, and failed.

    A path is saved if it needed the fallback and reached the end.
    """
    for noise in ("additive", "multiplicative"):
        usual = Experiment(noise=noise, cells=12, steps=256, samples=32, snapshots=2)
        warm_up(usual)
        usual_seconds, _ = timed_run(usual, None)
        for name, changes in CASES.items():
            taken, result = timed_run(usual.replace(**changes), None)
            failed = result.failed
            helped = result.rescued > 0
            kinds = ~helped & ~failed, helped & ~failed, failed
            yield [name, noise, *(int(kind.sum()) for kind in kinds), taken / usual_seconds]


def main() -> None:
    describe_machine()
    warnings.simplefilter("ignore", ResultWarning)
    table(["Case", "Noise", "Newton alone", "Saved", "Failed", "Time against defaults"], counts())


if __name__ == "__main__":
    main()
