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
    """The iteration is one kernel. Its time is split as that of its parts, called one by one."""
    experiment = Experiment(noise=noise, samples=lane_count())
    nothing, iterate, predict = np.zeros(lane_count()), Newton.iterate, Newton.predict
    rows, predictions = [], []

    def observed(newton: Newton, system: System, state: Any, *more: Any) -> Any:
        started = time.perf_counter()
        answer = iterate(newton, system, state, *more)
        whole = time.perf_counter() - started
        factor = seconds(newton.factor, system, state, nothing)
        residual = seconds(system.residual, state, newton.workspace.residual)
        solve = seconds(newton.correct, system, state, nothing)
        rows.append((newton.corrections, whole, factor, solve, residual))
        return answer

    def observed_guess(*arguments: Any) -> None:
        predictions.append(seconds(predict, *arguments))

    with patch.multiple(Newton, iterate=observed, predict=observed_guess):
        warm_up(experiment)
        del rows[:], predictions[:]
        taken, _ = timed_run(experiment)
    count, whole, factor, solve, residual = np.array(rows).T
    count += 2 * len(predictions) / len(rows)
    inside = (whole.sum() + sum(predictions)) / (taken - (factor + solve + residual).sum())
    parts = np.array([factor.sum(), count @ solve, count @ residual])
    return [noise, count.mean(), *(f"{p:.0%}" for p in (*inside * parts / parts.sum(), 1 - inside))]


def main() -> None:
    describe_machine()
    head = "Noise", "Corrections", "Assembly, LU", "Substitution", "Residual", "Python, storing"
    table(head, map(shares, NOISES))


if __name__ == "__main__":
    main()
