"""Distributions over long times, and whether they have settled on an invariant measure."""

import math
from itertools import pairwise

import numpy as np
import xarray as xr

from ...arrays import Array
from ...comparisons.runs import joined_like, named_like
from ...settings.experiment import SETTINGS
from ...settings.kinds import read_count, refusal
from .overview import RunOverview, for_each, overviews

PROBABILITIES = (np.arange(200) + 0.5) / 200
OBSERVED = ("energy", "u", "v")
HALVINGS = 40  # how often the paths are split at random into two halves
MOST_TIMES = 64  # in a window; more are thinned out
FEWEST_PATHS = 8  # that are split into halves
STEADY = 0.01  # the relative change below which a flow without noise is steady
WIDEST = 0.25  # of the mean size: paths that would hide a larger change cannot show that it settled


def _quantiles(values: Array) -> Array:
    """The quantiles at the PROBABILITIES of all the values together, whatever their shape."""
    ordered = np.sort(values, axis=None)
    return ordered[(PROBABILITIES * len(ordered)).astype(int)]


def _distance(first: Array, second: Array) -> Array:
    """The Wasserstein distance of two distributions, from their quantiles along the last axis."""
    return abs(first - second).mean(axis=-1)


def _windows(values: Array, times: Array, edges: Array) -> list[Array]:
    """Values (path, time) cut at the `edges` into windows (path, time), each thinned out.

    A path that has failed or is under way is left out.
    """
    complete = values[np.isfinite(values).all(axis=1)]
    windows = []
    for start, end in pairwise(edges):
        inside = np.flatnonzero((times > start) & (times <= end))
        if not len(inside):
            count = len(edges) - 1
            raise refusal("windows", count, "leaves one without a stored time: choose fewer")
        stride = math.ceil(len(inside) / MOST_TIMES)
        windows.append(complete[:, inside[::stride]])
    return windows


def _between_halves(window: Array) -> float:
    """The distance that two random halves of a window's paths exceed one time in twenty."""
    if len(window) < FEWEST_PATHS:
        return np.nan
    random = np.random.default_rng(0)
    distances = []
    for _ in range(HALVINGS):
        first, second = np.array_split(random.permutation(window), 2)
        distances.append(_distance(_quantiles(first), _quantiles(second)))
    return float(np.quantile(distances, 0.95))


def settling_of(run: RunOverview, probe: tuple[float, float], count: int = 4) -> xr.Dataset:
    """The result of `long_times` for one run, with `count` windows of time."""
    if count >= len(run.snapshots):
        raise refusal("windows", count, "leaves one without a stored time: choose fewer")
    edges = np.linspace(run.time[0], run.time[-1], count + 1)
    velocity = run.at_point(probe)  # (path, snapshot, component)
    pooled = [  # the windows of each of the OBSERVED
        _windows(run.energy.values, run.time, edges),
        _windows(velocity[..., 0], run.snapshots, edges),
        _windows(velocity[..., 1], run.snapshots, edges),
    ]
    paths, own = min(len(windows[0]) for windows in pooled), run.own_observables
    # Time 0 is in no window, and an observable may have no value there.
    pooled += [_windows(run.observed(name).values[:, 1:], run.time[1:], edges) for name in own]
    quantiles = np.full((len(pooled), count, len(PROBABILITIES)), np.nan)
    for row, windows in enumerate(pooled):
        if paths and len(windows[0]):
            quantiles[row] = [_quantiles(window) for window in windows]
    change = np.full((len(pooled), count), np.nan)  # the first window has none before it
    change[:, 1:] = _distance(quantiles[:, 1:], quantiles[:, :-1])

    size = abs(quantiles[:, -1]).mean(axis=1)
    if run.has_one_path:
        size[1:3] = np.hypot(size[1], size[2])  # u or v may be near 0, so both go by the speed
        allowed = STEADY * size
    else:
        allowed = np.array([_between_halves(windows[-1]) for windows in pooled])
    moving = change[:, -1] > allowed
    enough_paths = allowed <= WIDEST * size
    verdict = np.select([moving, enough_paths], ["moving", "settled"], "unknown")
    found = xr.Dataset(
        {
            "quantiles": (("observed", "window", "probability"), quantiles),
            "change": (("observed", "window"), change),
            "allowed": ("observed", allowed),
            "verdict": ("observed", verdict),
            "paths": paths,
        },
        {"observed": [*OBSERVED, *own], "window": edges[1:], "probability": PROBABILITIES},
    )
    return named_like(run.result, found.assign_coords(window_start=("window", edges[:-1])))


def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> xr.Dataset:
    """The distributions of the energy, and of u and v at a point, in successive windows of time.

    Those of a user's own observables follow.

    Returns
    -------
    xarray.Dataset
        For each of those `observed`: the `quantiles` in each `window`, which is named by its end,
        and their Wasserstein distance from the window before, `change`. The `verdict` is "moving"
        if the last change exceeds what is `allowed`, which is the distance between two halves of
        the paths. Otherwise it is "settled", or "unknown" if the `paths` are too few to show a
        change of a quarter of the mean size.
    """
    runs = overviews(result)
    point = SETTINGS["probes"].read(probe)[0]
    count = read_count("windows", windows)
    if count < 2:
        raise refusal("windows", windows, "is out of range: choose 2 or more")
    found = for_each(runs, lambda run: settling_of(run, point, count))
    return joined_like(result, found).assign_attrs(probe=point)
