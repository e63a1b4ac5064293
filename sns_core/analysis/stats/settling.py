"""Distributions over long times, and whether they have settled on an invariant measure."""

from itertools import pairwise

import numpy as np
import xarray as xr

from ...arrays import Array
from ...settings.experiment import SETTINGS
from ...settings.kinds import read_count, refusal
from .overview import RunOverview, overviews

PROBABILITIES = (np.arange(200) + 0.5) / 200
OBSERVED = ("energy", "u", "v")
HALVINGS, MOST_TIMES = 40, 64  # the latter of a window
FEWEST_PATHS = 8
STEADY = 0.01  # the relative change below which a flow without noise is steady
WIDEST = 0.25  # of the mean size: paths that would hide a larger change cannot show that it settled


def _quantiles(values: Array) -> Array:
    ordered = np.sort(values, axis=None)
    return ordered[(PROBABILITIES * len(ordered)).astype(int)]


def _distance(first: Array, second: Array) -> Array:
    """Wasserstein's, from the quantiles along the last axis."""
    return abs(first - second).mean(axis=-1)


def _windows(values: Array, times: Array, edges: Array) -> list[Array]:
    """Of values (path, time), thinned. A path that has failed or is under way is left out."""
    complete = values[np.isfinite(values).all(axis=1)]
    inside = [np.flatnonzero((times > a) & (times <= b)) for a, b in pairwise(edges)]
    if not all(map(len, inside)):
        raise refusal("windows", len(inside), "leaves one without a stored time: choose fewer")
    return [complete[:, some[:: -(-len(some) // MOST_TIMES)]] for some in inside]


def _between_halves(window: Array) -> float:
    """A distance that two random halves of the paths exceed one time in twenty."""
    if len(window) < FEWEST_PATHS:
        return np.nan
    random = np.random.default_rng(0)
    pairs = (np.array_split(random.permutation(window), 2) for _ in range(HALVINGS))
    return float(np.quantile([_distance(*map(_quantiles, pair)) for pair in pairs], 0.95))


def settling_of(run: RunOverview, probe: tuple[float, float], count: int = 4) -> xr.Dataset:
    """`long_times` of one run."""
    edges, at_probe = np.linspace(run.time[0], run.time[-1], count + 1), run.at_point(probe)
    series = [(run.energies, run.time), *((at_probe[..., c], run.snapshots) for c in range(2))]
    pooled = [_windows(values, times, edges) for values, times in series]
    quantiles = np.full((len(OBSERVED), count, len(PROBABILITIES)), np.nan)
    if paths := min(len(windows[0]) for windows in pooled):
        quantiles[:] = [list(map(_quantiles, windows)) for windows in pooled]
    change = np.insert(_distance(quantiles[:, 1:], quantiles[:, :-1]), 0, np.nan, axis=1)
    allowed = np.array([_between_halves(windows[-1]) for windows in pooled])
    size = abs(quantiles[:, -1]).mean(axis=1)
    if run.noise == "none":
        size[1:] = np.hypot(*size[1:])
        allowed = STEADY * size
    cases = [change[:, -1] > allowed, allowed <= WIDEST * size]
    return xr.Dataset(
        {
            "quantiles": (("observed", "window", "probability"), quantiles),
            "change": (("observed", "window"), change),
            "allowed": ("observed", allowed),
            "verdict": ("observed", np.select(cases, ["moving", "settled"], "unknown")),
            "paths": paths,
        },
        {"observed": list(OBSERVED), "window": edges[1:], "probability": PROBABILITIES},
    ).assign_coords(window_start=("window", edges[:-1]))


def long_times(
    result: xr.Dataset, probe: tuple[float, float] = (0.875, 0.875), *, windows: int = 4
) -> xr.Dataset:
    """The distributions of the energy, and of u and v at a point, in successive windows of time.

    Returns
    -------
    xarray.Dataset
        For each of those `observed`: the `quantiles` in each `window`, which is named by its end,
        and their Wasserstein distance from the window before, `change`. The `verdict` is "moving"
        if the last change exceeds what is `allowed`, which is the distance between two halves of
        the paths. Otherwise it is "settled", or "unknown" if the `paths` are too few to show a
        change of a quarter of the mean size.
    """
    runs, point = overviews(result), SETTINGS["probes"].read(probe)[0]
    if (count := read_count("windows", windows)) < 2:
        raise refusal("windows", windows, "is out of range: choose 2 or more")
    found = xr.concat([settling_of(run, point, count) for run in runs.values()], "noise")
    found = found.assign_coords(noise=list(runs)).assign_attrs(probe=point)
    return found if "noise" in result.dims else found.isel(noise=0)
