"""`increments`: the Brownian increments of a result's paths, drawn again from their seed."""

from typing import Any

import xarray as xr

from ... import tidy
from ...comparisons.runs import case_by_case
from ...engines.model import Model
from ...ensemble.increments import DIMS
from ...noise import NOISES
from ...schemes import SCHEMES
from ...settings.experiment import Experiment
from ...storage.layout import restarts_of, settings_of, times


def with_same_increments(settings: dict[str, Any]) -> Experiment:
    """An experiment with a run's noise fields and Brownian paths. Raises ValueError.

    A user's scheme, force and observables have no bearing on those, and need not be registered.
    """
    changes: dict[str, Any] = {"observables": ()}
    if settings["scheme"] not in SCHEMES:
        changes["scheme"] = "crank_nicolson"
    if settings["noise"] not in NOISES:
        changes["noise"] = "additive"
    return Experiment(**settings | changes)


@case_by_case
def increments(result: xr.Dataset) -> xr.DataArray:
    """The Δβ (sample, step, mode) of a result's paths. `run(increments=)` takes them back.

    They cover all steps of the run, and `time` is where each step ends. All noises of a comparison
    have the same ones, and each case has its own. A flow without noise has no `mode`.
    """
    if not isinstance(result, xr.Dataset):
        raise ValueError("increments needs the dataset of run or compare: give the result itself")
    if result.attrs.get("increments") != "seed":
        raise ValueError(
            "the increments are drawn again from a run's seed, and this is no run, or one that "
            "was given its increments: keep those yourself"
        )
    runs = [settings_of(one) for one in tidy.by_noise(result)]
    settings = next((run for run in runs if run["noise"] != "none"), runs[0])
    numbers = tidy.restored(result, "sample").coords.get("sample")
    if numbers is None or numbers.dtype.kind not in "iu" or not numbers.size:
        raise ValueError("this has lost the numbers of its paths: select without drop=True")
    tidy.ordered(xr.Dataset(coords=result.coords), "sample")  # repeats mean joined seeds
    model = Model(with_same_increments(settings), restarts=restarts_of(result))
    values = model.increments(numbers.values.tolist())
    coords = {"sample": numbers.values, "time": ("step", times(model.experiment)[1:])}
    return xr.DataArray(values, coords, DIMS, "increments", {"long_name": "Brownian increments"})
