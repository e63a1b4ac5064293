"""The time to reach the equations' late energy: python -m benchmarks.limit [NOISE...].

For each noise in the default cavity, `analysis.limit` runs on one worker from an empty cache, to 5%
and then on to 2%, where that is in TOLERANCES. Times are the processor's, and add up to hours.

Plain Monte Carlo takes `run` at one resolution, with so many paths that its 95% interval is as
narrow. Its time is that of 32 paths, times their number. It has no bound on its other errors, so
the table gives its distance from the limit.
"""

import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from sns_core import Experiment, analysis, run
from sns_core.analysis.studies.limit.report import with_error

from .tools import NOISES, describe_machine, table, warm_up

TOLERANCES = dict.fromkeys(NOISES, (0.05, 0.02)) | {"multiplicative": (0.05,)}
FIRST_STEPS = {"multiplicative": 1024}  # from the usual 512 it comes to these levels only later
PLAIN_PATHS = 32


def plain(experiment: Experiment, paths: int) -> tuple[float, xr.Dataset]:
    """The processor seconds of a path, and the `late_energy` of so many."""
    started = time.process_time()
    result = run(experiment.replace(samples=paths, snapshots=2), cache=False, workers=1)
    return (time.process_time() - started) / paths, analysis.late_energy(result)


def rows(noise: str, cache: str) -> Iterator[list[Any]]:
    """A row for each of the TOLERANCES."""
    experiment = Experiment(noise=noise, scheme="spectral", steps=FIRST_STEPS.get(noise, 512))
    warm_up(experiment)
    seconds = 0.0
    for tolerance in TOLERANCES[noise]:
        started = time.process_time()
        found = analysis.limit(
            experiment, tolerance=tolerance, max_seconds=None, cache=cache, workers=1
        )
        seconds += time.process_time() - started
        mean, steps, modes = float(found["mean"]), int(found.steps), int(found.finest_size)
        for_a_path, _ = plain(experiment.replace(steps=steps, modes=modes), PLAIN_PATHS)
        _, usual = plain(experiment, 8 * PLAIN_PATHS)  # enough of them for the deviation
        paths = np.ceil((1.96 * float(usual.deviation / usual["mean"]) / tolerance) ** 2)
        finest = float(found.level_mean.sel(level="finest"))
        yield [
            noise,
            f"{tolerance:.0%}",
            with_error(mean, float(found.error)),
            f"{modes} modes, {steps} steps, {int(found.paths)} paths",
            f"{seconds:.0f}" if found.reached else f"not in {seconds:.0f}",
            f"{paths * for_a_path:.0f}",
            f"{finest / mean - 1:+.1%}",
        ]


def main(noises: list[str]) -> None:
    describe_machine()
    head = ["Noise", "To", "Late energy", "Finest level", "limit, s"]
    head += ["Plain at that level, s", "Off by"]
    with tempfile.TemporaryDirectory() as empty, warnings.catch_warnings(action="default"):
        table(head, (row for noise in noises for row in rows(noise, empty)))


if __name__ == "__main__":
    main(sys.argv[1:] or [*NOISES])
