"""The paper's full study, three noises × 1000 paths: python -m benchmarks.paper [SCHEME [FOLDER]].

The results are kept in the folder, if one is named.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import xarray as xr

from sns_core import Experiment, compare
from sns_core.analysis import late_energy
from sns_core.settings.limits import duration, size
from sns_core.settings.presets import PRESETS
from sns_core.storage.cache import entries

from .tools import describe_machine, peak_memory, table

HEAD = (
    "Noise",
    "Mean over 10 < t ≤ 20",
    "Median",
    "Against no noise",
    "At t = 20",
    "Deviation at t = 20",
    "Saved",
    "Failed",
)


def row(noise: str, result: xr.Dataset, late: xr.Dataset) -> list[Any]:
    """The columns of HEAD for one noise, from the comparison and its `late_energy`."""
    run = result.sel(noise=noise)
    mean, error, median = (float(late[name].loc[noise]) for name in ("mean", "error", "median"))
    final = run.energy.isel(time=-1).compute()
    return [
        noise,
        f"{mean:.5f} ± {error:.5f}",
        median,
        mean / float(late["mean"].loc["none"]),
        float(final.mean()),
        f"{float(final.std()):.4f}",
        int(((run.rescued > 0) & ~run.failed).sum()),
        int(run.failed.sum()),
    ]


def main(scheme: str = "crank_nicolson", folder: str | None = None) -> None:
    describe_machine()
    experiment = Experiment(**PRESETS["paper"].settings, scheme=scheme)
    with tempfile.TemporaryDirectory() as scratch:
        cache = Path(folder or scratch)
        if entries(cache):
            sys.exit(f"{cache} holds results, which would shorten the time: name an empty folder")
        started = time.perf_counter()
        result = compare(experiment, cache=cache)
        taken = time.perf_counter() - started
        memory = peak_memory()
        disk = sum(entry.size() for entry in entries(cache))
        print(
            f"{taken:.0f} s ({duration(taken)}), {size(memory)} at the peak, {size(disk)} on disk"
        )
        late = late_energy(result)
        table(HEAD, (row(noise, result, late) for noise in result["noise"].values))


if __name__ == "__main__":
    main(*sys.argv[1:])
