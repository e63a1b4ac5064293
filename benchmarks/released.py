"""Today's speed against the last release's: python -m benchmarks.released [ROUNDS].

Each version runs in a process of its own, the release from git. They take turns at every case, so
that both meet the same load, and each ratio is of two neighbouring runs. The time is processor time
on one worker, after compiling and without the cache.
"""

import contextlib
import inspect
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from scipy.stats import binom

from .tools import describe_machine, table

RELEASE = "c3acfb1"
ROOT = Path(__file__).parents[1]
ROUNDS_PER_PROCESS = 7  # a process keeps its luck with the layout of memory, so it is replaced

# The default step and resolution, for so long that a run takes some tenths of a second.
ELEMENTS = {"steps": 16, "end_time": 0.625, "snapshots": 3, "samples": 16}
SPECTRAL = {"scheme": "spectral", "steps": 128, "end_time": 5, "snapshots": 17, "samples": 16}
ITO = SPECTRAL | {"calculus": "ito", "samples": 8}
LATTICE = SPECTRAL | {"problem": "vortex_lattice", "samples": 4}
CASES: dict[str, dict[str, Any]] = {
    "Elements, additive": ELEMENTS | {"noise": "additive"},
    "Elements, multiplicative": ELEMENTS | {"noise": "multiplicative"},
    "Elements, transport": ELEMENTS | {"noise": "transport"},
    "Spectral, additive": SPECTRAL | {"noise": "additive"},
    "Spectral, multiplicative": SPECTRAL | {"noise": "multiplicative"},
    "Spectral, transport": SPECTRAL | {"noise": "transport", "samples": 4},
    "Spectral, SALT": SPECTRAL | {"noise": "salt", "samples": 4},
    "Spectral, Itô multiplicative": ITO | {"noise": "multiplicative"},
    "Spectral, two-scale": LATTICE | {"noise": "two_scale", "samples": 2},
    "Spectral, stiff": SPECTRAL | {"noise": "additive", "viscosity": 0.1, "samples": 4},
    "Spectral, transport on the torus": LATTICE | {"noise": "transport", "boundary": "periodic"},
}


class Timing(NamedTuple):
    """One run: its processor time, and a hash of each variable of its result."""

    seconds: float
    digests: dict[str, str]


def time_runs() -> None:
    """Read settings from each line of the input, run them, and print a line with their `Timing`.

    Each version runs this function's source, so it imports for itself, and only what is public.
    """
    import hashlib
    import json
    import sys
    import time
    import warnings
    from pathlib import Path

    import sns_core

    if not Path(sns_core.__file__).resolve().is_relative_to(Path.cwd().resolve()):
        raise RuntimeError(f"{sns_core.__file__} was imported, and not the code in {Path.cwd()}")
    warnings.simplefilter("ignore", sns_core.ResultWarning)
    for line in sys.stdin:
        experiment = sns_core.Experiment(**json.loads(line))
        started = time.process_time()
        result = sns_core.run(experiment, cache=False, workers=1, progress=False)
        seconds = time.process_time() - started
        digests = {name: hashlib.sha256(result[name].values.tobytes()) for name in result}
        print(json.dumps([seconds, {n: d.hexdigest() for n, d in digests.items()}]), flush=True)


@contextlib.contextmanager
def timer(folder: Path) -> Iterator[Callable[[dict[str, Any]], Timing]]:
    """A function that times a run of some settings, in a warm process with this folder's code."""
    # Idle threads of BLAS spin, which would count as processor time.
    environment = os.environ | {"PYTHONPATH": str(folder), "OPENBLAS_NUM_THREADS": "1"}
    with subprocess.Popen(
        [sys.executable, "-c", inspect.getsource(time_runs) + "time_runs()"],
        cwd=folder,
        env=environment,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        text=True,
    ) as process:

        def timed(settings: dict[str, Any]) -> Timing:
            assert process.stdin and process.stdout
            print(json.dumps(settings), file=process.stdin, flush=True)
            line = process.stdout.readline()
            if not line:
                raise RuntimeError(f"the code in {folder} failed on {settings}: see above")
            return Timing(*json.loads(line))

        for settings in CASES.values():
            timed(settings)
        yield timed


def unpack_release(folder: Path, *others: str) -> None:
    """Put the release's package `sns_core` into the folder, and these others of its folders."""
    archive = subprocess.check_output(["git", "archive", RELEASE, "sns_core", *others], cwd=ROOT)
    with tarfile.open(fileobj=io.BytesIO(archive)) as files:
        files.extractall(folder, filter="data")


def measure(release: Path, rounds: int) -> dict[str, list[tuple[Timing, Timing]]]:
    """For each case and round, the release's timing and today's."""
    pairs: dict[str, list[tuple[Timing, Timing]]] = {name: [] for name in CASES}
    for first in range(0, rounds, ROUNDS_PER_PROCESS):
        with timer(release) as released, timer(ROOT) as todays:
            for number in range(first, min(first + ROUNDS_PER_PROCESS, rounds)):
                for name, settings in CASES.items():
                    if number % 2 == 0:  # neither version is always the first
                        old, new = released(settings), todays(settings)
                    else:
                        new, old = todays(settings), released(settings)
                    pairs[name].append((old, new))
    return pairs


def median_with_interval(values: list[float]) -> str:
    """The median, and its 95% interval by the sign test. Below six values, that is their range."""
    ordered = sorted(values)
    outside = max(int(binom.ppf(0.025, len(values), 0.5)) - 1, 0)
    low, high = ordered[outside], ordered[-1 - outside]
    return f"{statistics.median(values):.3f} ({low:.3f} to {high:.3f})"


def row(name: str, pairs: list[tuple[Timing, Timing]]) -> list[Any]:
    """The table's line for one case. Variables that the release did not have are not compared."""
    best_then = min(old.seconds for old, _ in pairs)
    best_now = min(new.seconds for _, new in pairs)
    ratios = [new.seconds / old.seconds for old, new in pairs]
    differing = {
        variable
        for old, new in pairs
        for variable, digest in old.digests.items()
        if new.digests.get(variable) != digest
    }
    same = f"no: {', '.join(sorted(differing))}" if differing else "yes"
    return [name, best_then, median_with_interval(ratios), f"{best_now / best_then:.3f}", same]


def main(rounds: int = 21) -> None:
    describe_machine()
    with tempfile.TemporaryDirectory() as folder:
        unpack_release(Path(folder))
        pairs = measure(Path(folder), rounds)
    head = ["Run", f"{RELEASE} at best, s", "Today's ratio: median (95%)", "Of the best times"]
    table([*head, "The same digits"], (row(name, pairs[name]) for name in CASES))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
