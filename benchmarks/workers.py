"""Two workers against one, beside two unrelated processes: python -m benchmarks.workers."""

from typing import Any

from sns_core import Experiment
from sns_core.linalg.lanes import lane_count

from .tools import NOISES, answer, describe_machine, spread, start, table, timed_run, warm_up

QUARTER: dict[str, Any] = {"steps": 128, "end_time": 5, "snapshots": 17}  # of the default run
ROUNDS = 7


def gains(noise: str) -> list[str]:
    """The processes share nothing but the machine, and so show what it can give."""
    experiment = Experiment(noise=noise, samples=4 * lane_count(), **QUARTER)
    alone = f"step_cost(Experiment(noise={noise!r}, **{QUARTER}))"
    warm_up(experiment)
    threads, processes = [], []
    for _ in range(ROUNDS):
        threads.append(timed_run(experiment, 1)[0] / timed_run(experiment, 2)[0])
        one = answer(start(alone))
        processes.append(sum(one / answer(process) for process in [start(alone), start(alone)]))
    return [noise, spread(threads, 2), spread(processes, 2)]


def main() -> None:
    describe_machine()
    table(["Noise", "Two workers", "Two processes"], map(gains, NOISES))


if __name__ == "__main__":
    main()
