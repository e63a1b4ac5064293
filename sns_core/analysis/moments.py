"""Means, deviations and Monte-Carlo errors over the paths."""

from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from ..ensemble.waiting import warn


class Moments:
    """Running sums over paths of arrays (path, ...). NaN counts as "no value here"."""

    def __init__(self) -> None:
        self.paths: Any = 0
        self._mean: Any = 0.0
        self._squares: Any = 0.0

    def add(self, values: Array) -> "Moments":
        """The moments with these paths too (Chan's update). Leaves `self` as it is."""
        present = ~np.isnan(values)
        count = present.sum(axis=0)
        mean = np.where(present, values, 0).sum(axis=0, dtype=float) / np.maximum(count, 1)
        squares = (np.where(present, values - mean, 0) ** 2).sum(axis=0)
        both = Moments()
        both.paths = self.paths + count
        share, shift = count / np.maximum(both.paths, 1), mean - self._mean
        both._mean = self._mean + share * shift
        both._squares = self._squares + squares + self.paths * share * shift**2
        return both

    @property
    def mean(self) -> Array:
        """NaN where there is no path."""
        return np.where(self.paths > 0, self._mean, np.nan)

    @property
    def deviation(self) -> Array:
        """The sample standard deviation; 0 for one path."""
        variance = self._squares / np.maximum(self.paths - 1, 1)
        return np.where(self.paths > 0, np.sqrt(variance), np.nan)

    @property
    def error(self) -> Array:
        """The standard error of the mean; NaN for fewer than two paths."""
        return np.where(self.paths > 1, self.deviation / np.sqrt(np.maximum(self.paths, 1)), np.nan)


def statistics(values: xr.DataArray) -> xr.Dataset:
    """`mean`, `deviation`, the mean's standard `error`, and the number of `paths` behind them.

    Paths are read a few at a time, so this works on results larger than memory. It warns where
    failed paths are missing from the numbers.
    """
    if "sample" not in values.dims:
        raise ValueError("statistics are taken over the dimension 'sample', which this array lacks")
    values, moments = values.transpose("sample", ...), Moments()
    for first in range(0, len(values), 64):
        moments = moments.add(values[first : first + 64].values)
    if missing := len(values) - int(np.min(moments.paths)):
        warn(
            f"Up to {missing} of {len(values)} paths have no value, and are left out: see `paths`."
        )
    like = values.isel(sample=0, drop=True)
    names = "mean", "deviation", "error", "paths"
    return xr.Dataset({name: (like.dims, getattr(moments, name)) for name in names}, like.coords)


def late_energy(result: xr.Dataset) -> xr.Dataset:
    """The `statistics` of each path's mean energy over the second half of the run."""
    late = result.energy.isel(time=result.time.values > result.time.values[-1] / 2)
    return statistics(late.mean("time", skipna=False))
