"""Timing, fresh processes and tables."""

import contextlib
import json
import os
import platform
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numba
from llvmlite import binding

from sns_core import Experiment, run
from sns_core.linalg.lanes import lane_count
from sns_core.machine import usable_cores

NOISES = ("additive", "multiplicative", "transport")


def seconds(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> float:
    """How long one call takes."""
    started = time.perf_counter()
    action(*arguments, **keywords)
    return time.perf_counter() - started


def timed_run(experiment: Experiment, workers: int | None = 1, **options: Any) -> tuple[float, Any]:
    """The seconds and the result of `run` on an empty cache, storing included."""
    with tempfile.TemporaryDirectory() as cache:
        started = time.perf_counter()
        result = run(experiment, cache=cache, workers=workers, progress=False, **options)
        return time.perf_counter() - started, result.load()


def warm_up(experiment: Experiment) -> None:
    """Compile, and build the mesh's tables."""
    short = experiment.replace(steps=2, end_time=2 * experiment.end_time / experiment.steps)
    with warnings.catch_warnings(action="ignore"):  # the lid's first layer is always too thin
        run(short.replace(samples=1), cache=False)


def firedrake_seconds(experiment: Experiment) -> tuple[float, Any]:
    """For one path, and its result. A long study starts Firedrake once, so that is not counted."""
    peer = experiment.replace(engine="firedrake", samples=1)
    warm_up(peer)
    taken, result = timed_run(peer)
    start, _ = timed_run(peer.replace(steps=1, end_time=peer.end_time / peer.steps))
    return (taken - start) * peer.steps / (peer.steps - 1), result


def without_avx512() -> dict[str, str]:
    """The environment in which Numba compiles for 8 lanes."""
    features = binding.get_host_cpu_features().flatten()
    narrow = features.replace("+avx512", "-avx512").replace("+evex512", "-evex512")
    return {"NUMBA_CPU_FEATURES": narrow}


def step_cost(experiment: Experiment) -> float:
    """Milliseconds for each step and path of one full batch, on one core."""
    warm_up(experiment)
    taken, _ = timed_run(experiment.replace(samples=lane_count()))
    return 1000 * taken / experiment.steps / lane_count()


def peak_memory() -> float:
    """The most bytes that this process has held."""
    # On Linux, getrusage would count the parent's memory from before this program started.
    with contextlib.suppress(OSError):
        return 1024 * float(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def start(expression: str, module: str = "tools", **environment: str) -> "subprocess.Popen[str]":
    """Evaluate an expression over the names of a benchmark's module in a new Python."""
    code = f"import json; from benchmarks.{module} import *; print(json.dumps({expression}))"
    return subprocess.Popen(
        [sys.executable, "-c", code],
        env=os.environ | environment,
        cwd=Path(__file__).parents[1],
        stdout=subprocess.PIPE,
        text=True,
    )


def answer(process: "subprocess.Popen[str]") -> Any:
    """The value of the expression given to `start`."""
    return json.loads(process.communicate()[0])


def spread(values: Any, digits: int) -> str:
    """The median, and the range."""
    numbers = statistics.median(values), min(values), max(values)
    return "{} ({} to {})".format(*(f"{number:.{digits}f}" for number in numbers))


def table(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Print Markdown, a row as soon as it is measured."""
    print("\n| " + " | ".join(head) + " |\n" + "|---" * len(head) + "|")
    for row in rows:
        cells = (f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in row)
        print("| " + " | ".join(cells) + " |", flush=True)


def describe_machine() -> None:
    """Print what the figures depend on."""
    name = platform.processor()
    with contextlib.suppress(OSError, IndexError):
        name = (
            Path("/proc/cpuinfo").read_text().split("model name")[1].splitlines()[0].strip("\t: ")
        )
    print(
        f"{name}, {usable_cores()} cores, {lane_count()} lanes, "
        f"Python {platform.python_version()}, Numba {numba.__version__}"
    )
