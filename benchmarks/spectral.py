"""The spectral scheme against Crank-Nicolson, in turns on one core: python -m benchmarks.spectral.

With the Python that has Firedrake, that takes its turn too.
"""

import os
import statistics
import sys
import time
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from sns_core import Experiment, run
from sns_core.engines import firedrake
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.linalg.lanes import lane_count, zeros
from sns_core.linalg.simd import local, vectors
from sns_core.spectral import batch
from sns_core.spectral.stepper import driver
from sns_core.spectral.stepper.arguments import ALL_TRIES

from .tools import (
    NOISES,
    answer,
    describe_machine,
    firedrake_seconds,
    seconds,
    spread,
    start,
    table,
    timed_run,
    warm_up,
    without_avx512,
)

SAMPLES = 32


def race(noise: str, rounds: int) -> list[Any]:
    """A row of the table: the milliseconds of a default path with each scheme, and the ratios."""
    elements = Experiment(noise=noise, samples=SAMPLES)
    spectral = elements.replace(scheme="spectral")
    warm_up(elements)
    warm_up(spectral)
    turns = []
    for _ in range(rounds):
        turn = [timed_run(experiment)[0] / SAMPLES for experiment in (elements, spectral)]
        turn.append(firedrake_seconds(elements)[0] if firedrake.installed() else np.nan)
        turns.append(turn)
    by_elements, by_spectral, by_firedrake = 1000 * np.array(turns).T

    medians = (f"{statistics.median(times):.0f}" for times in (by_elements, by_spectral))
    to_firedrake = "not installed"
    if firedrake.installed():
        to_firedrake = spread(by_firedrake / by_spectral, 0)
    return [noise, lane_count(), *medians, spread(by_elements / by_spectral, 1), to_firedrake]


@numba.njit
def _only_multiply_adds(workspace: Any, turns: int, lanes: Any) -> None:
    """Twelve independent multiply-adds in each turn, all in registers."""
    given = vectors(workspace, lanes)
    sums = local(given, 12)
    factor, term = given[12], given[13]
    for k in range(12):
        sums[k] = given[k]
    for _ in range(turns):
        for k in range(12):
            sums[k] = sums[k] * factor + term
    for k in range(12):
        given[k] = sums[k]


def peak() -> float:
    """Multiply-adds a second in float32, of a loop that does nothing else."""
    workspace = zeros((14, lane_count()), np.float32)
    lanes = (0,) * lane_count()
    _only_multiply_adds(workspace, 1, lanes)  # compiles it
    return 12e6 * lane_count() / seconds(_only_multiply_adds, workspace, 10**6, lanes)


def profile(noise: str, **settings: Any) -> list[Any]:
    """The kernel's work and speed. The peak is taken between its calls, as the clock varies."""
    e = Experiment(noise=noise, scheme="spectral", samples=SAMPLES, **settings)
    warm_up(e)
    peak()
    kernel_seconds, peak_seconds, peaks = [], [], []
    clocks = {}  # of each batch; several calls share one array

    def timed_advance(shared: Any, at: Any, control: Any, paths: Any, *more: Any) -> bool:
        started = time.perf_counter()
        done = driver.advance(shared, at, control, paths, *more)
        ended = time.perf_counter()
        peaks.append(peak())
        kernel_seconds.append(ended - started)
        peak_seconds.append(time.perf_counter() - ended)
        clocks[id(paths.clocks)] = paths.clocks
        return done

    with patch.object(batch, "advance", timed_advance):
        run_seconds = timed_run(e)[0] - sum(peak_seconds)
    substeps = sum(of_batch[:, ALL_TRIES].sum() for of_batch in clocks.values())
    # The one more rate of each step, and of each rejected substep, is not counted.
    speed = 4 * substeps * SpectralEngine(Model(e)).system.plan.multiply_adds / sum(kernel_seconds)
    in_kernel = sum(kernel_seconds) / run_seconds
    of_peak = speed / statistics.median(peaks)
    return [noise, substeps / SAMPLES / e.steps, speed / 1e9, f"{in_kernel:.0%}", f"{of_peak:.0%}"]


def time_errors() -> Iterator[list[Any]]:
    """What the default tolerance costs in accuracy, beside what the default modes do."""
    for noise in NOISES:
        e = Experiment(noise=noise, scheme="spectral", samples=8, end_time=2.5, steps=64)
        usual, *finer = (
            run(e.replace(**change), cache=False)
            for change in ({}, {"tolerance": 1e-5}, {"modes": 48})
        )
        gaps = [
            np.linalg.norm(other[name][:, -1] - usual[name][:, -1])
            / np.linalg.norm(other[name][:, -1])
            for name in ("velocity", "energy")
            for other in finer
        ]
        yield [noise, *(f"{gap:.0e}" for gap in gaps)]


def main() -> None:
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 3
    describe_machine()
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})

    environments: list[dict[str, str]] = [{}]
    if lane_count() > 8:
        environments.append(without_avx512())

    def rows(call: str) -> Iterator[Any]:
        """The result of a call in this module, for each noise and in a process of its own."""
        for environment in environments:
            for noise in NOISES:
                yield answer(start(call.format(noise=repr(noise)), "spectral", **environment))

    head = "Noise", "Lanes", "Crank-Nicolson, ms", "Spectral, ms", "Ratio", "Ratio to Firedrake"
    table(head, rows(f"race({{noise}}, {rounds})"))
    work = "Noise", "Substeps a step", "G multiply-adds a second", "Time in the kernel", "Of peak"
    table(work, rows("profile({noise})"))
    table(["Noise", "u: tolerance", "u: modes", "E: tolerance", "E: modes"], time_errors())


if __name__ == "__main__":
    main()
