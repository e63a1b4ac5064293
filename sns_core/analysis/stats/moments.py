"""Means, deviations, quantiles and Monte-Carlo errors over the paths."""

import copy
import itertools
from typing import Any, Self

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...cases import RECORD
from ...comparisons.runs import case_by_case
from ...discretisations.representation import Representation
from ...observables.own import name_in_place_of
from ...padding import holds_padding
from ...settings.kinds import refusal
from ...settings.rounding import ROUNDING
from ...storage.lazy import LAZY_BYTES
from ...variables import LARGE_PATH_BYTES
from ...warning import warn

QUANTILES = {"median": 0.5, "q05": 0.05, "q25": 0.25, "q75": 0.75, "q95": 0.95}
HEAVY = 2.0  # a tail is heavy where the largest tenth of the paths have this many times their part


class Moments:
    """Running sums over paths of arrays (path, ...). NaN counts as "no value here"."""

    def __init__(self) -> None:
        self.paths: Any = 0
        self._mean: Any = 0.0
        self._squares: Any = 0.0

    def _present(self, values: Array) -> Array:
        return ~np.isnan(values)

    def _square(self, differences: Array) -> Array:
        return differences**2

    def add(self, values: Array) -> Self:
        """The moments with these paths too (Chan's update). Leaves `self` as it is."""
        present = self._present(values)
        count = present.sum(axis=0)
        mean = np.where(present, values, 0).sum(axis=0, dtype=float) / np.maximum(count, 1)
        squares: Any = 0.0
        if len(values) > 1:
            squares = self._square(np.where(present, values - mean, 0)).sum(axis=0, dtype=float)
        both = copy.copy(self)
        both.paths = self.paths + count
        share = count / np.maximum(both.paths, 1)
        shift = mean - self._mean
        both._mean = self._mean + share * shift
        both._squares = self._squares + squares + self.paths * share * self._square(shift)
        return both

    def add_stored(self, values: xr.DataArray) -> Self:
        """As `add`, for some paths that may be lazy. Large ones are summed one by one."""
        if values[:1].nbytes <= LARGE_PATH_BYTES:
            return self.add(values.values)
        moments, chunks = self, values.chunks[0] if values.chunks else [len(values)]
        for first, stop in itertools.pairwise(np.cumsum([0, *chunks])):  # each chunk is read once
            for path in values[first:stop].values:
                moments = moments.add(path[None])
        return moments

    @property
    def mean(self) -> Array:
        """The mean; NaN where there is no path."""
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


class FlowMoments(Moments):
    """The moments of flows (path, ...) in some representation.

    The `mean` is a flow too. The `deviation` is what `Representation.drawn_deviation` takes.
    """

    def __init__(self, representation: Representation) -> None:
        super().__init__()
        self.representation = representation

    def _present(self, values: Array) -> Array:
        return self.representation.is_computed(values)

    def _square(self, differences: Array) -> Array:
        return self.representation.squared_gap(differences)


def moments_of(values: xr.DataArray) -> Moments:
    """The moments over the first dimension, a few paths at a time. Warns where some are NaN."""
    moments = Moments()
    for first in range(0, len(values), 64):
        moments = moments.add_stored(values[first : first + 64])
    missing = len(values) - int(np.min(moments.paths))
    is_all_padding = holds_padding(values) and not np.any(moments.paths)
    if missing and not is_all_padding:
        warn(
            f"Up to {missing} of {len(values)} paths have no value, and are left out: see `paths`."
        )
    return moments


def quantiles(values: Array) -> Array:
    """The QUANTILES (quantile, ...) over the first axis. As np.nanquantile, but much faster."""
    ordered = np.sort(np.moveaxis(values, 0, -1).astype(np.result_type(values, np.float32)))
    last = np.maximum((~np.isnan(ordered)).sum(axis=-1, keepdims=True) - 1, 0)
    places = last * np.array(list(QUANTILES.values()))
    low, high = (
        np.take_along_axis(ordered, end(places).astype(int), -1) for end in (np.floor, np.ceil)
    )
    return np.moveaxis(low + (places % 1) * (high - low), -1, 0)


def _quantiles_in_pieces(values: xr.DataArray) -> Array:
    """The `quantiles` of a lazy array. They need all paths, so it is cut along another axis."""
    axis = 1 + int(np.argmax(values.shape[1:] or [0]))
    if values.nbytes <= LAZY_BYTES or values.ndim == 1 or values.shape[axis] == 1:
        return quantiles(values.values)
    halves = slice(values.shape[axis] // 2), slice(values.shape[axis] // 2, None)
    parts = [_quantiles_in_pieces(values.isel({values.dims[axis]: half})) for half in halves]
    return np.concatenate(parts, axis)


@case_by_case
def statistics(values: xr.DataArray) -> xr.Dataset:
    """Over `sample`: `mean`, `deviation`, the mean's standard `error`, the number of `paths`
    behind them, the `median`, and the quantiles `q05`, `q25`, `q75` and `q95`.

    It works on results larger than memory, and warns where failed paths are missing.
    """
    if not isinstance(values, xr.DataArray):
        raise ValueError("statistics are those of one variable: give one, such as result.energy")
    values = tidy.restored(values, "sample")
    if not values.sizes.get("sample") or not values.size:
        raise ValueError(
            "statistics are taken over the dimension 'sample', and this array has no values along "
            "it: select without drop=True, and keep at least one of everything"
        )
    values = values.transpose("sample", ...)
    moments = moments_of(values)
    like = values.isel(sample=0, drop=True)
    found = {name: getattr(moments, name) for name in ("mean", "deviation", "error", "paths")}
    found |= zip(QUANTILES, _quantiles_in_pieces(values), strict=True)
    return xr.Dataset({name: (like.dims, array) for name, array in found.items()}, like.coords)


def tail(energies: Array) -> tuple[Array, Array]:
    """The share of the mean that the largest tenth of the paths carry, and whether that is heavy.

    The paths are along the last axis. Fewer than ten do not show a tail.
    """
    count = np.isfinite(energies).sum(axis=-1, keepdims=True)
    falling = -np.sort(-np.nan_to_num(energies))
    inside = np.clip(count / 10 - np.arange(energies.shape[-1]), 0, 1)  # 1 for the top tenth
    share = (falling * inside).sum(axis=-1) / np.maximum(falling.sum(axis=-1), 1e-300)
    return share, (share > HEAVY / 10) & (count[..., 0] >= 10)


def tail_note(share: float) -> str:
    """What to say of a mean with a heavy tail."""
    return f"a tenth of the paths carry {share:.0%} of the mean, so trust the median more"


def late_means(energies: Array, times: Array) -> Array:
    """Each path's mean over the second half of the run. Time is the last axis."""
    return energies[..., times > times[-1] / 2].mean(axis=-1)


@case_by_case
def _late_energy(result: xr.Dataset, of: str) -> xr.Dataset:
    """The `late_energy` of runs that have the same times."""
    energy = tidy.ordered(tidy.variable(result, of, "late_energy"), "time")
    times = energy["time"].values
    if len(times) < 2 or times[0] - np.diff(times).min() > times[-1] / 2 * (1 + ROUNDING):
        raise ValueError(
            f"the second half of a run to t = {times[-1]:g} begins at {times[-1] / 2:g}, and this "
            f"holds times from {times[0]:g} only: keep them, or use statistics(result.{of})"
        )
    means = tidy.restored(energy.isel(time=times > times[-1] / 2), "sample")
    means = means.mean("time", skipna=False).compute()
    found = statistics(means)
    share, heavy = tail(means.transpose(..., "sample").values)
    is_signed = (means < 0).any("sample").values  # a share of such a mean says nothing
    share, heavy = np.where(is_signed, np.nan, share), heavy & ~is_signed
    dims = found["mean"].dims
    return found.assign(top_tenth=(dims, share), heavy_tail=(dims, heavy))


def late_energy(result: xr.Dataset, *, of: str = "energy") -> xr.Dataset:
    """The `statistics` of each path's mean energy over the second half of the run.

    The run ends at the last time that the result holds. `top_tenth` is the share of the mean that
    the largest tenth of the paths carry. Above a fifth, `heavy_tail` is true: the mean and its
    error then depend on a few paths, and the median less so. `of` names another observable, such as
    the enstrophy or one of your own.
    """
    if callable(of):
        raise ValueError(name_in_place_of(of))
    if of != "energy" and isinstance(result, xr.Dataset):
        recorded = [str(name) for name, values in result.items() if "time" in values.coords]
        if of not in recorded:
            remedy = f"choose from {', '.join(recorded)}, or add it to the run's observables"
            raise refusal("of", of, f"is not recorded in every step: {remedy}")
    return _late_energy(result, of).drop_vars(RECORD, errors="ignore")  # it is read as a table
