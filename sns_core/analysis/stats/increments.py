"""`increments`: the Brownian increments of a result's paths, drawn again from their seed."""

import xarray as xr

from ... import tidy
from ...comparisons.runs import case_by_case
from ...engines.model import Model
from ...ensemble.increments import DIMS
from ...settings.experiment import Experiment
from ...storage.layout import restarts_of, settings_of, times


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
    model = Model(Experiment(**settings | {"observables": ()}), restarts=restarts_of(result))
    values = model.increments(numbers.values.tolist())
    coords = {"sample": numbers.values, "time": ("step", times(model.experiment)[1:])}
    return xr.DataArray(values, coords, DIMS, "increments", {"long_name": "Brownian increments"})
