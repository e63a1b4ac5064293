"""The paper's full study, three noises × 1000 paths: python -m benchmarks.paper [SCHEME [FOLDER]].

The results are kept in the folder, if one is named.
"""

import sys
import tempfile
import time
from pathlib import Path

from sns_core import Experiment, compare
from sns_core.analysis import late_energy
from sns_core.settings.limits import duration, size
from sns_core.settings.presets import PRESETS
from sns_core.storage.cache import entries

from .tools import describe_machine, peak_memory, table


def main(scheme: str = "crank_nicolson", folder: str | None = None) -> None:
    describe_machine()
    experiment = Experiment(**PRESETS["paper"].settings, scheme=scheme)
    with tempfile.TemporaryDirectory() as scratch:
        cache = Path(folder or scratch)
        if entries(cache):
            sys.exit(f"{cache} holds results, which would shorten the time: name an empty folder")
        started = time.perf_counter()
        result = compare(experiment, cache=cache)
        taken, memory = time.perf_counter() - started, peak_memory()
        disk = sum(entry.size() for entry in entries(cache))
        print(
            f"{taken:.0f} s ({duration(taken)}), {size(memory)} at the peak, {size(disk)} on disk"
        )
        late = late_energy(result)
        final = result.energy.isel(time=-1).compute()
        table(
            [
                "Noise",
                "Mean over 10 < t ≤ 20",
                "Median",
                "Against no noise",
                "At t = 20",
                "Deviation at t = 20",
                "Saved",
                "Failed",
            ],
            (
                [
                    noise,
                    f"{float(late['mean'].loc[noise]):.5f} ± {float(late['error'].loc[noise]):.5f}",
                    float(late["median"].loc[noise]),
                    float(late["mean"].loc[noise] / late["mean"].loc["none"]),
                    float(final.loc[noise].mean()),
                    f"{float(final.loc[noise].std()):.4f}",
                    int(((result.rescued > 0) & ~result.failed).loc[noise].sum()),
                    int(result.failed.loc[noise].sum()),
                ]
                for noise in result["noise"].values
            ),
        )


if __name__ == "__main__":
    main(*sys.argv[1:])
