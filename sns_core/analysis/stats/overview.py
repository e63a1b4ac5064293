"""What pictures need of one run, finished or not, each part worked out once.

A variable is checked and sorted only when it is first needed, so a result need hold only those
that are shown. An argument `snapshot` is an index into `RunOverview.snapshots`.
"""

import threading
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import TypeVar

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...cases import as_run, case_of, has_cases, naming
from ...comparisons import of_cases
from ...comparisons.looks import Look, look_of
from ...comparisons.runs import runs_of
from ...discretisations.edits import PRESSURE_COEFFICIENTS, with_one_flow
from ...discretisations.representation import EncodedField, Representation
from ...discretisations.stored import flow_representation, pressure_representation
from ...ensemble.notes import doubt_note, failure_note, sweeping_note
from ...observables import observable_named
from ...observables.own import OwnObservable
from ...registry import misspelt
from ...schemes import discretisation_of
from ...settings.experiment import Experiment
from ...settings.kinds import read_real, refusal
from ...settings.rounding import ROUNDING
from ...storage.layout import calculus_attributes, restarts_of, settings_of
from .density import Density, density
from .moments import FlowMoments, Moments, late_means
from .time_series import TimeSeries

Found = TypeVar("Found")


class RunOverview:
    """A run as far as it had come at one moment. It shows nothing that was computed later.

    Parameters
    ----------
    done : (sample,)
        The fraction computed of each path; by default all.
    earlier : RunOverview
        An earlier overview of the same run. Its sums over finished paths are carried on.
    """

    def __init__(
        self, result: xr.Dataset, done: Array | None = None, earlier: "RunOverview | None" = None
    ) -> None:
        result = as_run(result)
        self.settings = settings_of(result)
        self.noise: str = self.settings["noise"]
        result = tidy.restored(result, "sample")  # one selected path has lost this dimension
        if not result.sizes.get("sample"):
            raise ValueError(
                "this holds no paths: give the result itself, with its dimension 'sample', and "
                "select from it without drop=True"
            )
        # Without noise all paths are the same, unless each had a start of its own.
        self.has_one_path = self.noise == "none" and not restarts_of(result)
        if self.has_one_path:
            result = result.isel(sample=slice(1))
        self.result = result
        self.done = np.ones(result.sizes["sample"]) if done is None else done.copy()
        self.series = discretisation_of(self.settings).series
        self.representation = flow_representation(result, self.series)
        steps_done = np.rint(self.done * self.settings["steps"])
        self._steps_done = np.where(self.done < 1, steps_done, np.inf)

        self._summed: Array = earlier._summed if earlier else np.zeros(len(self.done), bool)
        self._sums: Moments = earlier._sums if earlier else FlowMoments(self.representation)
        self._summing = threading.Lock()
        self._observed: dict[str, TimeSeries] = {}
        self._pressure_forms: dict[int, Representation] = {}  # by row
        self._last_point: tuple[tuple[float, float], Array] | None = None

    def __reduce__(self) -> tuple[type, tuple[xr.Dataset, Array]]:
        """A pickle holds the run alone, without the lock and what has been worked out."""
        return RunOverview, (self.result, self.done)

    @cached_property
    def look(self) -> Look:
        """The run's label and colour in pictures: those of its case, or else of its noise."""
        return look_of(self.noise, self.result)

    @property
    def label(self) -> str:
        """The run's name in pictures."""
        return self.look.label

    def renamed(self, result: xr.Dataset) -> "RunOverview":
        """An overview of the same run under other attributes, which keeps the sums so far."""
        with self._summing:
            return RunOverview(result, self.done, earlier=self)

    @cached_property
    def among_ito_runs(self) -> "RunOverview":
        """This overview as a part of an Itô comparison, whose `label` tells if the run is not."""
        marks = calculus_attributes("ito", [self.noise])
        return self.renamed(self.result.assign_attrs(marks)) if marks else self

    def _variable(self, name: str) -> xr.DataArray:
        return tidy.variable(self.result, name, "this picture")

    def _along(self, dim: str, values: xr.DataArray, *more: str) -> xr.DataArray:
        """The values with the dimensions (sample, dim, *more), in order along `dim`."""
        return tidy.only(tidy.ordered(values, dim), "sample", dim, *more)

    def _stored_flow(self, name: str) -> xr.DataArray:
        """A variable like the flow, as (sample, snapshot, ...): sorted, and uncropped."""
        whole = self.representation.whole_flow(self._variable(name))
        return self._along("snapshot", whole, *self.representation.flow_dims)

    @cached_property
    def _flow(self) -> xr.DataArray:
        return self._stored_flow(self.representation.flow_variable)

    @property
    def flow_sizes(self) -> dict[str, int]:
        """The dimensions of one stored flow, with their lengths."""
        return {dim: self._flow.sizes[dim] for dim in self.representation.flow_dims}

    @cached_property
    def time(self) -> Array:
        """The times of the energies."""
        return self._along("time", self._variable("energy"))["time"].values

    @cached_property
    def numbers(self) -> Array:
        """The numbers of the paths, row by row. Raises ValueError if they are lost or repeated."""
        tidy.ordered(xr.Dataset(coords=self.result.coords), "sample")
        return self.result["sample"].values

    @property
    def own_observables(self) -> list[str]:
        """The names of the further observables that it holds, with one number for each time."""
        added = (observable_named(name) for name in self.settings.get("observables", ()))
        return [
            one.name
            for one in added
            if one.title and not one.by_default and one.name in self.result
        ]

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
        """How many paths have failed. Without the variable that says so, those that hold NaN."""
        if "failed" in self.result:
            return int((self.result["failed"] > 0).sum())
        gaps = [v.isnull().any(set(v.dims) - {"sample"}) for v in self.result.values()]
        return int(np.any(np.broadcast_arrays(*gaps), axis=0).sum())

    def row_of(self, path: int) -> int:
        """The row that holds a path. A run with fewer paths shows its last."""
        return min(path, len(self.done) - 1)

    def has_begun(self, path: int) -> bool:
        """Whether anything of this path has been computed."""
        return bool(self.done[self.row_of(path)] > 0)

    def reached(self, path: int) -> int:
        """The last snapshot that this path has come to."""
        return int((self.snapshot_steps <= self._steps_done[self.row_of(path)]).sum()) - 1

    def _so_far(self, values: Array, rows: Array | slice, steps: Array) -> Array:
        """The values (row, step, ...) of some rows and steps, with NaN for those not yet done."""
        late = steps > self._steps_done[rows, None]
        return np.where(late.reshape(late.shape + (1,) * (values.ndim - 2)), np.nan, values)

    def _of_path(self, values: xr.DataArray, path: int) -> Array:
        """(snapshot, ...): one path of a stored field."""
        rows = slice(self.row_of(path), self.row_of(path) + 1)
        return self._so_far(values[rows].values, rows, self.snapshot_steps)[0]

    def flow(self, path: int) -> Array:
        """All snapshots of one path's flow, in its `representation`."""
        return self._of_path(self._flow, path)

    def small_scales(self, path: int) -> Array:
        """All snapshots of one path's η, in the two-scale model."""
        return self._of_path(self._stored_flow(self.representation.small_scales_variable), path)

    def _pressure_representation(self, row: int) -> Representation:
        """The form in which one row's P is read, which depends on whether it was edited."""
        if row not in self._pressure_forms:
            of_row = self.result.isel(sample=[row])
            if self.done[row] < 1 and PRESSURE_COEFFICIENTS in of_row:  # one form may be ahead
                of_row = of_row[[PRESSURE_COEFFICIENTS]]
            self._pressure_forms[row] = pressure_representation(of_row, self.series)
        return self._pressure_forms[row]

    def pressure_integral(self, path: int) -> EncodedField:
        """All snapshots of one path's P, for drawing."""
        representation = self._pressure_representation(self.row_of(path))
        whole = representation.whole_pressure(self._variable(representation.pressure_variable))
        values = self._along("snapshot", whole, *representation.pressure_dims)
        return representation.drawn_pressure(self._of_path(values, path))

    def sum_finished_paths(self) -> Moments:
        """The flow's moments over the paths that are complete."""
        with self._summing:
            new = np.flatnonzero((self.done == 1) & ~self._summed)
            for first in range(0, len(new), 16):
                self._sums = self._sums.add_stored(self._flow[new[first : first + 16]])
            self._summed = self.done == 1
        return self._sums

    @cached_property
    def flow_moments(self) -> Moments:
        """The moments of `flow`, over all paths that have come to each snapshot."""
        rows = np.flatnonzero((self.done > 0) & (self.done < 1))
        if not len(rows) and (self.done == 1).any():
            return self.sum_finished_paths()
        under_way = self._so_far(self._flow[rows].values, rows, self.snapshot_steps)
        return self.sum_finished_paths().add(under_way)

    def observed(self, name: str) -> TimeSeries:
        """An observable over time. Raises ValueError if the run has not recorded it."""
        if name not in self._observed:
            observable = observable_named(name)
            if reason := observable.why_not_recorded(self.settings):
                if meant := misspelt(name, self.settings["observables"]):
                    reason = f"the {name} was not recorded: did you mean {meant}?"
                raise ValueError(reason)
            stored = self._along("time", self._variable(name))
            time = stored["time"].values
            values = self._so_far(stored.values, slice(None), self.steps_at(time))
            never_negative = observable.never_negative
            if isinstance(observable, OwnObservable):  # of which only its values can tell
                never_negative = not (values < 0).any()
            self._observed[name] = TimeSeries(values, time, never_negative)
        return self._observed[name]

    @property
    def energy(self) -> TimeSeries:
        """The energy over time."""
        return self.observed("energy")

    @cached_property
    def late_energy(self) -> tuple[float, float]:
        """The mean energy over the second half of the run, and its standard error."""
        late = Moments().add(late_means(self.energy.values, self.time))
        return float(late.mean), float(late.error)

    @cached_property
    def notes(self) -> list[str]:
        """What bears on trusting the run. Only finished paths tell whether it is resolved."""
        finished = self.result.drop_dims(["time", "snapshot"]).isel(sample=self.done == 1)
        notes = [
            failure_note(self.result, self.settings),
            doubt_note(finished, self.settings),
            sweeping_note(self.result, self.settings),
        ]
        return [note for note in notes if note]

    def at_point(self, point: tuple[float, float]) -> Array:
        """The velocity at a point: (sample, snapshot, component)."""
        if self._last_point is None or self._last_point[0] != point:
            values = self.representation.velocity_at_probe(self._flow.data, *point)
            self._last_point = point, self._so_far(values, slice(None), self.snapshot_steps)
        return self._last_point[1]

    def in_window(self, snapshot: int, window: float) -> Array:
        """(snapshot,): true for this snapshot, and for those within `window` before it."""
        now = self.snapshots[snapshot]
        return (self.snapshots <= now) & (self.snapshots >= now - window * (1 + 1e-9))

    def probe(self, point: tuple[float, float], snapshot: int, window: float = 0) -> Array:
        """(u, v) at a point, for every path and every snapshot within `window` before this one."""
        points = self.at_point(point)[:, self.in_window(snapshot, window)].reshape(-1, 2)
        return points[np.isfinite(points).all(axis=1)]

    def density(self, point: tuple[float, float], snapshot: int, window: float) -> Density:
        """The density of the velocities that `probe` gives."""
        if self.has_one_path:  # pooled over time, its one value would look like a spread
            window = 0
        found = density(self.probe(point, snapshot, window), len(self.done))
        return found._replace(look=self.look)

    def shows_path(self, run: "RunOverview", path: int) -> bool:
        """Whether the first path here is that `path` of `run`, at the snapshots that both have.

        It checks a replay, which is one path computed again with more snapshots.
        """
        _, ours, theirs = np.intersect1d(
            self.snapshot_steps, run.snapshot_steps, return_indices=True
        )
        again, stored = self.flow(0)[ours], run.flow(path)[theirs]
        if not len(ours) or again.shape != stored.shape:
            return False
        size = np.nan_to_num(abs(stored)).reshape(len(ours), -1).max(axis=1)
        gaps = np.nan_to_num(abs(again - stored)).reshape(len(ours), -1).max(axis=1)
        return bool((gaps <= 1e-3 * size).all() and (np.isnan(again) == np.isnan(stored)).all())

    def shows_pressure(self, run: "RunOverview", path: int) -> bool:
        """Whether the first path here has the P of that `path` of `run`, as `shows_path` asks."""
        _, ours, theirs = np.intersect1d(
            self.snapshot_steps, run.snapshot_steps, return_indices=True
        )
        again, stored = self.pressure_integral(0), run.pressure_integral(path)
        if again.encoding != stored.encoding:
            return False
        gaps = np.nan_to_num(abs(again.values[ours] - stored.values[theirs]))
        # In single precision P is far less accurate than the flow, and may be rounding alone.
        rounding = 1e-5 * np.nan_to_num(abs(run.flow(path))).max()
        return bool(gaps.max() <= 1e-2 * np.nan_to_num(abs(stored.values)).max() + rounding)

    def snapshot_at(self, time: float | None) -> int:
        """The snapshot nearest to a time that a user gave, or the last."""
        if time is None:
            return len(self.snapshots) - 1
        wanted = read_real("time", time)
        first, last = self.snapshots[0], self.snapshots[-1]
        if not first * (1 - ROUNDING) <= wanted <= last * (1 + ROUNDING):
            raise refusal("time", time, f"is outside the snapshots: choose {first:g} to {last:g}")
        return self.nearest(wanted)

    def nearest(self, time: float) -> int:
        """The snapshot nearest to this time."""
        return int(abs(self.snapshots - time).argmin())


Runs = dict[str, RunOverview]  # by the name in their comparison: a noise, or a case's label


def overviews(result: xr.Dataset, *, of_fields: bool = True) -> Runs:
    """An overview for each noise or case of a comparison, or for the one of a run.

    Unless they are `of_fields`, the snapshots are not read to see whether they were edited.
    """
    if isinstance(result, Experiment):
        raise ValueError("this needs a result, and not its Experiment: give run(experiment)")
    if not isinstance(result, xr.Dataset):
        raise ValueError("this needs the dataset of run or compare, and not one of its variables")
    if of_fields and not has_cases(result):  # all noises at once, so that an edit is told of once
        result = with_one_flow(as_run(result))
    runs = runs_of(result)
    if of_fields and has_cases(result):
        runs = {label: with_one_flow(run) for label, run in runs.items()}
    return {name: RunOverview(run) for name, run in runs.items()}


def for_each(runs: Runs, function: Callable[[RunOverview], Found]) -> dict[str, Found]:
    """What a function gives for each run, by the run's name. An error names its case."""
    found = {}
    for name, run in runs.items():
        with naming(case_of(run.result)):
            found[name] = function(run)
    return found


def overviews_as_cases(runs: Mapping[str, RunOverview]) -> Runs:
    """Any overviews, finished or not, as the cases of these labels, each with its own colour."""
    cases = of_cases.as_cases({label: run.result for label, run in runs.items()})
    return {label: run.renamed(cases[label]) for label, run in runs.items()}
