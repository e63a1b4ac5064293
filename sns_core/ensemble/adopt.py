"""Copies an exported result into the cache, where `run` and the dashboard then find it."""

import numpy as np
import xarray as xr

from ..experiment import Experiment
from ..schemes import SCHEMES
from ..storage.layout import settings_of
from ..version import NUMERICS
from .results import Results
from .shelf import Shelf
from .work import Paths

_USE_PLOTS = "open it with sns_core.load and sns_core.plots"


def _refuse(note: str) -> None:
    raise ValueError(note)


def adopt(result: xr.Dataset) -> list[Experiment]:
    """Store a whole run or comparison in the default cache. Gives its experiments."""
    if "noise" in result.dims:
        return [adopt(result.sel(noise=noise))[0] for noise in result["noise"].values]
    if result.attrs.get("increments") != "seed":
        raise ValueError(f"this is a study, or a run on given increments: {_USE_PLOTS}")
    if result.attrs["numerics_version"] != NUMERICS:
        raise ValueError(f"this result comes from other numerics than this version's: {_USE_PLOTS}")
    settings = settings_of(result)
    if settings["scheme"] not in SCHEMES.built_in or settings["shape"] != "vortex":
        raise ValueError(f"this result comes from a user's own code: {_USE_PLOTS}")
    work = Paths(Experiment(**settings))
    shapes = {name: tuple(v.sizes.values()) for name, v in work.variables.items()}
    whole = all(name in result and result[name].shape[1:] == shapes[name] for name in shapes)
    if not whole or not np.array_equal(result["sample"], range(work.experiment.samples)):
        raise ValueError(f"this is only a part of a result: {_USE_PLOTS}")
    shelf = Shelf(Results(work, lazy=True), cache=True, keep=True, note=_refuse)
    assert shelf.entry is not None
    for first in range(shelf.entry.paths_in_a_row(), work.samples, 16):
        paths = range(first, min(first + 16, work.samples))
        shelf.store(paths, {name: result[name][first : paths.stop].values for name in shapes})
    return [work.experiment]
