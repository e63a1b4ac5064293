"""Two workers against one, beside two unrelated processes: python -m benchmarks.workers."""

from typing import Any

from sns_core import Experiment
from sns_core.linalg.lanes import lane_count

from .tools import NOISES, answer, describe_machine, spread, start, table, timed_run, warm_up

QUARTER: dict[str, Any] = {"steps": 128, "end_time": 5, "snapshots": 17}  # of the default run
ROUNDS = 7


def gains(noise: str) -> list[str]:
    """A row for one noise: how many times as fast as one are two workers, and two processes.

    The processes share nothing but the machine, and so show the most that it can give.
    """
    experiment = Experiment(noise=noise, samples=4 * lane_count(), **QUARTER)
    step_cost = f"step_cost(Experiment(noise={noise!r}, **{QUARTER}))"
    warm_up(experiment)
    threads, processes = [], []
    for _ in range(ROUNDS):
        with_one, _ = timed_run(experiment, 1)
        with_two, _ = timed_run(experiment, 2)
        threads.append(with_one / with_two)
        cost_alone = answer(start(step_cost))
        side_by_side = [start(step_cost), start(step_cost)]
        processes.append(sum(cost_alone / answer(process) for process in side_by_side))
    return [noise, spread(threads, 2), spread(processes, 2)]


def main() -> None:
    describe_machine()
    table(["Noise", "Two workers", "Two processes"], map(gains, NOISES))


if __name__ == "__main__":
    main()
