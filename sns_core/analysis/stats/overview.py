"""What pictures need of one run, finished or not, each part worked out once.

A part is put in order when it is first asked for, so a result need hold only what is shown.
"""

import threading
from functools import cached_property

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...ensemble.waiting import doubt_note, failure_note
from ...fem.derived_fields import values_at
from ...settings.kinds import read_real, refusal
from ...settings.rounding import ROUNDING
from ...storage.layout import series_of, settings_of
from ..fields.derived import flow_of
from .density import Density, density
from .moments import QUANTILES, FlowMoments, Moments, late_means, quantiles, tail


class RunOverview:
    """A run at one moment. It shows nothing that was computed later.

    Parameters
    ----------
    done : (sample,)
        The fraction computed of each path; by default all.
    earlier : RunOverview
        Of the same run. Its sums over finished paths are carried on, not repeated.
    """

    def __init__(
        self, result: xr.Dataset, done: Array | None = None, earlier: "RunOverview | None" = None
    ) -> None:
        self.settings = settings_of(result)
        self.noise: str = self.settings["noise"]
        result = tidy.restored(result, "sample")
        if not result.sizes.get("sample"):
            raise ValueError(
                "this holds no paths: give a result with its dimension 'sample', or select from "
                "it without drop=True"
            )
        self.result = result = result.isel(sample=slice(1)) if self.noise == "none" else result
        self.done = np.ones(result.sizes["sample"]) if done is None else done.copy()
        self.spectral, self.series = "stream_coefficients" in result, series_of(self.settings)
        self._steps = np.where(self.done < 1, np.rint(self.done * self.settings["steps"]), np.inf)
        self._summed: Array = earlier._summed if earlier else np.zeros(len(self.done), bool)
        none_yet = FlowMoments(self.series) if self.spectral else Moments()
        self._sums: Moments = earlier._sums if earlier else none_yet
        self._summing = threading.Lock()
        self._probe: tuple[tuple[float, float], Array] | None = None

    @cached_property
    def of_enstrophy(self) -> "RunOverview":
        """The same run, with its enstrophy wherever the energy would be."""
        if not self.series.periodic:
            raise ValueError(
                "the enstrophy is stored on the torus, where no wall makes vorticity: set "
                "boundary=periodic, or take half of analysis.squared_gradient"
            )
        enstrophy = tidy.variable(self.result, "enstrophy", "this picture")
        return RunOverview(self.result.assign(energy=enstrophy), self.done)

    def _over(self, dim: str, values: xr.DataArray, *more: str) -> xr.DataArray:
        return tidy.only(tidy.ordered(values, dim), "sample", dim, *more)

    @cached_property
    def _energy(self) -> xr.DataArray:
        return self._over("time", tidy.variable(self.result, "energy", "this picture"))

    @cached_property
    def _flow(self) -> xr.DataArray:
        grid = self.series.dims if self.spectral else ("component", "y", "x")
        return self._over("snapshot", flow_of(self.result), *grid)

    @cached_property
    def time(self) -> Array:
        """The times of the energies."""
        return self._energy["time"].values

    @cached_property
    def snapshots(self) -> Array:
        """The times of the fields."""
        return tidy.ordered(xr.Dataset(coords=self.result.coords), "snapshot")["snapshot"].values

    def steps_at(self, times: Array) -> Array:
        """The numbers of the steps that end at these times."""
        return np.rint(times / self.settings["end_time"] * self.settings["steps"]).astype(int)

    @cached_property
    def snapshot_steps(self) -> Array:
        """The steps of the `snapshots`."""
        return self.steps_at(self.snapshots)

    @cached_property
    def failed(self) -> int:
        """How many paths did. Without the variable that says so, those that hold NaN."""
        if "failed" in self.result:
            return int((self.result["failed"] > 0).sum())
        gaps = [v.isnull().any(set(v.dims) - {"sample"}) for v in self.result.values()]
        return int(np.any(np.broadcast_arrays(*gaps), axis=0).sum())

    def reached(self, path: int) -> int:
        """The last snapshot that this path has come to."""
        return int((self.snapshot_steps <= self._steps[min(path, len(self.done) - 1)]).sum()) - 1

    def _so_far(self, values: Array, rows: Array | slice, steps: Array) -> Array:
        late = steps > self._steps[rows, None]
        return np.where(late.reshape(late.shape + (1,) * (values.ndim - 2)), np.nan, values)

    def _of_path(self, values: xr.DataArray, path: int) -> Array:
        rows = slice(k := min(path, len(self.done) - 1), k + 1)
        return self._so_far(values[rows].values, rows, self.snapshot_steps)[0]

    def flow(self, path: int) -> Array:
        """All snapshots of one path's velocity, or if `spectral` of its stream function."""
        return self._of_path(self._flow, path)

    def small_scales(self, path: int) -> Array:
        """The same of the two-scale model's η."""
        small = tidy.variable(self.result, "small_stream_coefficients", "this picture")
        small = tidy.whole_series(small, self.series.dims)
        return self._of_path(self._over("snapshot", small, *self.series.dims), path)

    def pressure_integral(self, path: int) -> tuple[Array, bool]:
        """All snapshots of one path's P, and whether they are coefficients."""
        if coefficients := "pressure_integral_coefficients" in self.result:
            values = tidy.whole_series(
                self.result["pressure_integral_coefficients"], grid := self.series.dims
            )
        else:
            values = tidy.variable(self.result, "pressure_integral", "this picture")
            values = tidy.whole_square(values, grid := ("y_vertex", "x_vertex"), 1)
        return self._of_path(self._over("snapshot", values, *grid), path), coefficients

    def sum_finished_paths(self) -> Moments:
        """The flow's moments over the paths that are complete."""
        with self._summing:
            new = np.flatnonzero((self.done == 1) & ~self._summed)
            for first in range(0, len(new), 16):
                self._sums = self._sums.add(self._flow[new[first : first + 16]].values)
            self._summed = self.done == 1
        return self._sums

    @cached_property
    def velocity(self) -> Moments:
        """The moments of `flow`, over all paths that have come to each snapshot."""
        rows = np.flatnonzero((self.done > 0) & (self.done < 1))
        under_way = self._so_far(self._flow[rows].values, rows, self.snapshot_steps)
        return self.sum_finished_paths().add(under_way)

    @cached_property
    def energies(self) -> Array:
        """(sample, time)."""
        return self._so_far(self._energy.values, slice(None), self.steps_at(self.time))

    @cached_property
    def energy(self) -> Moments:
        """(time,)."""
        return Moments().add(self.energies)

    @cached_property
    def heavy_share(self) -> float:
        """What a tenth of the paths carry of the late energy, if that is a heavy tail; else 0."""
        share, heavy = tail(late_means(self.energies, self.time))
        return float(share * heavy)

    @cached_property
    def skewed(self) -> bool:
        """Whether the mean and deviation of the energy describe it badly, and quantiles better."""
        late = self.time > self.time[-1] / 2
        wide = (self.energy.deviation > 0.75 * self.energy.mean) & (self.energy.paths >= 10)
        return bool(self.heavy_share or wide[late].any())

    @cached_property
    def energy_quantiles(self) -> dict[str, Array]:
        """By the names of `statistics`, each (time,)."""
        return dict(zip(QUANTILES, quantiles(self.energies), strict=True))

    @cached_property
    def notes(self) -> list[str]:
        """What bears on trusting it. A flow's start says little of its resolution."""
        finished = self.result.drop_dims(["time", "snapshot"]).isel(sample=self.done == 1)
        doubt = doubt_note(finished, self.noise)
        return list(filter(None, [failure_note(self.result, self.noise), doubt]))

    def at_point(self, point: tuple[float, float]) -> Array:
        """The velocity at a point: (sample, snapshot, component)."""
        if self._probe is None or self._probe[0] != point:
            x, y = np.reshape(point, (2, 1))
            if self.spectral:
                forms = self.series.curl_at(x, y, self._flow.shape[-1]).astype(np.float32)
                values = np.asarray(np.einsum("psji,cji->psc", self._flow.data, forms[0]))
            else:
                values = values_at(self._flow.data, x, y)[..., 0]
            self._probe = point, self._so_far(values, slice(None), self.snapshot_steps)
        return self._probe[1]

    def probe(self, point: tuple[float, float], snapshot: int, window: float = 0) -> Array:
        """(u, v) at a point, for every path and every snapshot within `window` before this one."""
        now = self.snapshots[snapshot]
        chosen = (self.snapshots <= now) & (self.snapshots >= now - window * (1 + 1e-9))
        points = self.at_point(point)[:, chosen].reshape(-1, 2)
        return points[np.isfinite(points).all(axis=1)]

    def density(self, point: tuple[float, float], snapshot: int, window: float) -> Density:
        """Of those points. Without noise there is nothing to pool."""
        return density(self.probe(point, snapshot, window * (self.noise != "none")), len(self.done))

    def shows_path(self, run: "RunOverview", path: int) -> bool:
        """Whether its first path is that of `run`, at the snapshots that both have."""
        _, ours, theirs = np.intersect1d(
            self.snapshot_steps, run.snapshot_steps, return_indices=True
        )
        again, stored = self.flow(0)[ours], run.flow(path)[theirs]
        if not len(ours) or again.shape != stored.shape:
            return False
        size = np.nan_to_num(abs(stored)).reshape(len(ours), -1).max(axis=1)
        gaps = np.nan_to_num(abs(again - stored)).reshape(len(ours), -1).max(axis=1)
        return bool((gaps <= 1e-3 * size).all() and (np.isnan(again) == np.isnan(stored)).all())

    def snapshot_at(self, time: float | None) -> int:
        """The snapshot nearest to a time that a user gave, or the last."""
        if time is None:
            return len(self.snapshots) - 1
        first, last, wanted = self.snapshots[0], self.snapshots[-1], read_real("time", time)
        if not first * (1 - ROUNDING) <= wanted <= last * (1 + ROUNDING):
            raise refusal("time", time, f"is outside the snapshots: choose {first:g} to {last:g}")
        return self.nearest(wanted)

    def nearest(self, time: float) -> int:
        """The snapshot nearest to this time."""
        return int(abs(self.snapshots - time).argmin())


Runs = dict[str, RunOverview]  # by noise


def overviews(result: xr.Dataset) -> Runs:
    """A summary for each noise of a comparison, or for the one of a run."""
    if not isinstance(result, xr.Dataset):
        raise ValueError("this needs the dataset of run or compare, and not one of its variables")
    return {summary.noise: summary for summary in map(RunOverview, tidy.by_noise(result))}
