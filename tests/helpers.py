import json
from pathlib import Path

import numpy as np
import pytest

from sns_core import Experiment, run

ROOT = Path(__file__).parents[1]
DATA = Path(__file__).with_name("data")
NOISES = ["additive", "multiplicative", "transport"]
SCHEMES = [
    "crank_nicolson",
    "modified_crank_nicolson",
    "implicit_euler",
    "chorin",
    "corrected_chorin",
]

QUICK = {"cells": 8, "scale": 1, "steps": 16, "end_time": 2, "viscosity": 0.01, "samples": 8}

ignore_cautions = pytest.mark.filterwarnings(
    "ignore:.*(different equation|under-resolved):sns_core.ResultWarning"
)
ignore_divergence = pytest.mark.filterwarnings(
    "ignore:The noise's shape.* has a divergence:sns_core.ResultWarning"
)
uncached = pytest.mark.usefixtures("nothing_stored")
shares_runs = pytest.mark.usefixtures("in_the_common_cache")
on_own_cores = pytest.mark.usefixtures("own_cores")


def slow(*values):
    return [pytest.param(value, marks=pytest.mark.slow) for value in values]


def small(**changes):
    settings = {"cells": 6, "scale": 1, "steps": 8, "end_time": 0.5, "viscosity": 0.01}
    return Experiment(**settings | {"samples": 4} | changes)


def reference_paths():
    """Short paths from an independent solver (scikit-fem, SuperLU, Newton)."""
    text = (DATA / "paths.jsonl").read_text() + (DATA / "more_paths.jsonl").read_text()
    lines = list(map(json.loads, text.splitlines()))
    names = ("problem", "scheme", "noise")
    names += ("boundary",)
    return [pytest.param(r, id="-".join(r["settings"].get(n, "") for n in names)) for r in lines]


def check_reference_path(line, engine):
    experiment = Experiment(**line["settings"], tolerance=1e-10, engine=engine)
    result = run(experiment, increments=[line["increments"]])
    np.testing.assert_allclose(result.energy[0], line["energy"], rtol=0, atol=1e-8)
    np.testing.assert_allclose(result.velocity[0, -1], line["final_velocity"], rtol=0, atol=1e-6)


def check_late_energies(result, independent):
    """Hold the mean energies over t > 10 to an independent solver's, from a few of its paths.

    `independent` has that solver's mean and standard error for each of the NOISES.
    """
    late = result.energy.where(result.time > 10).mean("time")
    for noise, (expected, error) in zip(NOISES, independent, strict=True):
        ours = late.sel(noise=noise)
        combined = np.hypot(error, float(ours.std(ddof=1)) / np.sqrt(ours.size))
        assert float(ours.mean()) == pytest.approx(expected, abs=3 * combined), noise


def same_values(*experiments):
    """Whether they give one run. They need not be equal, which counts the given settings too."""
    return all(each.to_dict() == experiments[0].to_dict() for each in experiments)
