"""Where the time of a default step goes: python -m benchmarks.step."""

import time
from typing import Any
from unittest.mock import patch

import numpy as np

from sns_core import Experiment
from sns_core.fem.newton import Newton
from sns_core.fem.system import System
from sns_core.linalg.lanes import lane_count

from .tools import NOISES, describe_machine, seconds, table, timed_run, warm_up


def shares(noise: str) -> list[Any]:
    """A row of the table: the corrections in a step, and the shares of its time.

    Newton's iteration is one kernel. So its parts are timed again one by one after each solve, and
    the kernel's time is split in their proportions.
    """
    experiment = Experiment(noise=noise, samples=lane_count())
    zero_in_each_lane = np.zeros(lane_count())
    iterate, predict = Newton.iterate, Newton.predict
    solves, predictions = [], []

    def timed_iterate(newton: Newton, system: System, state: Any, *more: Any) -> Any:
        started = time.perf_counter()
        answer = iterate(newton, system, state, *more)
        whole = time.perf_counter() - started
        factor = seconds(newton.factor, system, state, zero_in_each_lane)
        residual = seconds(system.residual, state, newton.workspace.residual)
        substitution = seconds(newton.correct, system, state, zero_in_each_lane)
        solves.append((newton.corrections, whole, factor, substitution, residual))
        return answer

    def timed_predict(*arguments: Any) -> None:
        predictions.append(seconds(predict, *arguments))

    with patch.multiple(Newton, iterate=timed_iterate, predict=timed_predict):
        warm_up(experiment)
        solves.clear()
        predictions.clear()
        taken, _ = timed_run(experiment)

    corrections, whole, factor, substitution, residual = np.array(solves).T
    corrections += 2 * len(predictions) / len(solves)  # a prediction makes two
    without_timing = taken - (factor + substitution + residual).sum()
    in_kernels = (whole.sum() + sum(predictions)) / without_timing
    parts = np.array([factor.sum(), corrections @ substitution, corrections @ residual])
    all_shares = [*(in_kernels * parts / parts.sum()), 1 - in_kernels]
    return [noise, corrections.mean(), *(f"{share:.0%}" for share in all_shares)]


def main() -> None:
    describe_machine()
    head = "Noise", "Corrections", "Assembly, LU", "Substitution", "Residual", "Python, storing"
    table(head, map(shares, NOISES))


if __name__ == "__main__":
    main()
