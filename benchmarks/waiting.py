"""How long one waits for a start, a stop and a refusal: python -m benchmarks.waiting."""

import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from typing import Any

from sns_core import Experiment, run

from .tools import NOISES, answer, describe_machine, seconds, start, table

SNS_RUN = sys.executable, "-m", "sns_core.cli", "run", "--no-cache"


def interrupt(*flags: str) -> float:
    """Seconds from Ctrl-C to the end of the process."""
    process = subprocess.Popen(
        [*SNS_RUN, *flags],
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    time.sleep(6)
    process.send_signal(signal.SIGINT)
    taken = seconds(process.wait)
    if process.returncode != 130:
        raise RuntimeError(f"`sns run` ended with {process.returncode}, and not by the interrupt")
    return taken


def refusal(**settings: Any) -> float:
    """Seconds until `run` has refused these settings."""
    started = time.perf_counter()
    try:
        run(Experiment(**settings), cache=False)
    except ValueError:
        return time.perf_counter() - started
    raise RuntimeError(f"{settings} was not refused")


def waits() -> Iterator[tuple[str, float, float]]:
    """For each wait: its name, the seconds that it took, and the most that it should take."""
    with tempfile.TemporaryDirectory() as kernels:

        def process(noises: tuple[str, ...], scheme: str = "crank_nicolson") -> float:
            """Seconds for a new process to import the package and take two steps of each noise."""
            steps = f"[warm_up(Experiment(noise=noise, scheme={scheme!r})) for noise in {noises}]"
            return seconds(lambda: answer(start(steps, NUMBA_CACHE_DIR=kernels)))

        yield "First process: import, compile, two steps of each noise", process(NOISES), 45
        yield "First spectral process, likewise", process(NOISES, "spectral"), 13
        yield "Later process: import, two steps, exit", process(NOISES[:1]), 3
    yield "Ctrl-C at 16 cells", interrupt("--samples", "1000"), 2
    yield "Ctrl-C at 128 cells", interrupt("--cells", "128"), 2
    yield "Ctrl-C at 96 modes", interrupt("--scheme", "spectral", "--modes", "96"), 2
    beyond = (
        {"cells": 10**5},
        {"steps": 10**9},
        {"samples": 10**9},
        {"cells": 256, "steps": 10**6, "snapshots": 10**6},
    )
    yield "Slowest refusal by `run`", max(refusal(**settings) for settings in beyond), 1
    taken = seconds(subprocess.run, [*SNS_RUN, "--cells", "100000"], capture_output=True)
    yield "Refusal by `sns run`, with Python's start", taken, 1


def main() -> None:
    describe_machine()
    rows = ((name, taken, aim, taken / aim) for name, taken, aim in waits())
    table(["Wait", "Seconds", "Aim", "Ratio"], rows)


if __name__ == "__main__":
    main()
