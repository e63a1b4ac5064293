"""What pictures need of one run, finished or not, each part worked out once."""

from functools import cached_property

import numpy as np
import xarray as xr

from ..arrays import Array
from ..ensemble.waiting import doubt_note, failure_note
from ..spectral import legendre
from ..storage.layout import settings_of
from .fields import values_at
from .moments import FlowMoments, Moments, late_means, tail


class Summary:
    """A run at one moment. It shows nothing that was computed later.

    Parameters
    ----------
    done : (sample,)
        The fraction computed of each path; by default all.
    earlier : Summary
        Of the same run. Its sums over finished paths are carried on, not repeated.
    """

    def __init__(
        self, result: xr.Dataset, done: Array | None = None, earlier: "Summary | None" = None
    ) -> None:
        self.settings = settings_of(result)
        self.noise: str = self.settings["noise"]
        self.result = result = result.isel(sample=slice(1)) if self.noise == "none" else result
        self.done = np.ones(result.sizes["sample"]) if done is None else done.copy()
        self.time, self.snapshots = result["time"].values, result["snapshot"].values
        self.snapshot_steps = abs(self.time[:, None] - self.snapshots).argmin(axis=0)
        self.failed = int(result.failed.sum())
        self._steps = np.rint(self.done * (len(self.time) - 1))
        self._summed: Array = earlier._summed if earlier else np.zeros(len(self.done), bool)
        self.spectral = "stream_coefficients" in result
        self._flow = result["stream_coefficients" if self.spectral else "velocity"]
        none_yet = FlowMoments() if self.spectral else Moments()
        self._sums: Moments = earlier._sums if earlier else none_yet
        self._probe: tuple[tuple[float, float], Array] | None = None

    def reached(self, path: int) -> int:
        """The last snapshot that this path has come to."""
        return int((self.snapshot_steps <= self._steps[min(path, len(self.done) - 1)]).sum()) - 1

    def _so_far(self, values: Array, rows: Array | slice, steps: Array) -> Array:
        late = steps > self._steps[rows, None]
        return np.where(late.reshape(late.shape + (1,) * (values.ndim - 2)), np.nan, values)

    def path(self, name: str, path: int) -> Array:
        """All snapshots of one path's variable."""
        rows = slice(k := min(path, len(self.done) - 1), k + 1)
        return self._so_far(self.result[name][rows].values, rows, self.snapshot_steps)[0]

    def flow(self, path: int) -> Array:
        """All snapshots of one path's velocity, or if `spectral` of its stream function."""
        return self.path(str(self._flow.name), path)

    def sum_finished_paths(self) -> Moments:
        """The flow's moments over the paths that are complete."""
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
        return self._so_far(self.result.energy.values, slice(None), np.arange(len(self.time)))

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
    def notes(self) -> list[str]:
        """What bears on trusting it. A flow's start says little of its resolution."""
        finished = self.result.drop_dims(["time", "snapshot"]).isel(sample=self.done == 1)
        doubt = doubt_note(finished, self.noise)
        return list(filter(None, [failure_note(self.result, self.noise), doubt]))

    def at_point(self, point: tuple[float, float]) -> Array:
        """The velocity at a point: (sample, snapshot, component)."""
        if self._probe is None or self._probe[0] != point:
            if self.spectral:
                x, y = np.reshape(point, (2, 1))
                forms = legendre.curl_at(x, y, self._flow.shape[-1]).astype(np.float32)
                values = np.asarray(np.einsum("psji,cji->psc", self._flow.data, forms[0]))
            else:
                values = values_at(self._flow.data, *point)
            self._probe = point, self._so_far(values, slice(None), self.snapshot_steps)
        return self._probe[1]

    def probe(self, point: tuple[float, float], snapshot: int, window: float = 0) -> Array:
        """(u, v) at a point, for every path and every snapshot within `window` before this one."""
        now = self.snapshots[snapshot]
        chosen = (self.snapshots <= now) & (self.snapshots >= now - window * (1 + 1e-9))
        points = self.at_point(point)[:, chosen].reshape(-1, 2)
        return points[np.isfinite(points).all(axis=1)]

    def nearest(self, time: float) -> int:
        """The snapshot nearest to this time."""
        return int(abs(self.snapshots - time).argmin())


def summaries(result: xr.Dataset) -> dict[str, Summary]:
    """A summary for each noise of a comparison, or for the one of a run."""
    if "velocity" not in getattr(result, "data_vars", ()) or "sample" not in result.dims:
        raise ValueError("this needs the dataset of run or compare, with its dimension 'sample'")
    runs = (
        [result.sel(noise=n) for n in result["noise"].values]
        if "noise" in result.dims
        else [result]
    )
    return {summary.noise: summary for summary in map(Summary, runs)}
