"""The flows of an earlier result, from which the paths of a new run begin."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from ... import tidy
from ...arrays import Array
from ...cases import as_run
from ...discretisations.representation import Representation
from ...discretisations.stored import stored_flow
from ...engines.base import INITIAL, Start
from ...engines.model import Model
from ...settings.rounding import ROUNDING
from ...storage.keys import digest
from ...storage.layout import restarts_of


class StartingFlows(NamedTuple):
    """A flow for each path, or one for all.

    Attributes
    ----------
    beside : mapping
        The stored small scales and split nodes (path, ...), for an engine that has the same.
    restarts : int
        How many runs came before the new one. Each count has Brownian paths of its own.
    is_own : bool
        Whether they are the run's own first snapshot, and so hold its nudge already.
    """

    flows: Array  # (path, ...) in the representation
    representation: Representation
    beside: Mapping[str, Array]
    restarts: int
    is_own: bool = False

    @property
    def distinct(self) -> int:
        """The number of different flows."""
        return len(self.flows)

    def key(self) -> str:
        """A digest of the values."""
        kind = self.representation.flow_variable, self.representation.series.name
        return digest(kind, self.restarts, self.is_own, self.flows, *self.beside.values())

    def at_rows(self, rows: Array) -> "StartingFlows":
        """The flows in these rows, in this order. One that serves all paths stays as it is."""
        if self.distinct == 1:
            return self
        beside = {name: values[rows] for name, values in self.beside.items()}
        return self._replace(flows=self.flows[rows], beside=beside)

    def start_of(self, paths: range, model: Model) -> Start:
        """What an engine takes, to begin the paths at these places."""
        rows = np.minimum(paths, self.distinct - 1)
        stored = {name: values[rows] for name, values in self.beside.items()}
        stored[INITIAL] = model.discretisation.transferred(self.flows[rows], self.representation)
        if self.representation.series is not model.series:  # that of the other boundary
            stored.pop(self.representation.small_scales_variable, None)
        if model.experiment.nudge and not self.is_own:
            stored[INITIAL] += model.discretisation.nearest_values(model.nudge, 1)
            stored.pop("split_velocity", None)  # those nodes then follow from the grid's
        return Start(0, np.zeros(len(paths)), stored)


def _check_not_cut_in_time(last: xr.Dataset) -> None:
    """Raise ValueError if a selection along `time` has ended a result before its last snapshot."""
    if "time" not in last.coords or not last["time"].size:
        return
    end, snapshot = float(last["time"].max()), float(last["snapshot"])
    if end < snapshot * (1 - ROUNDING):
        raise ValueError(
            f"start's times end at {end:g}, and its last snapshot is at {snapshot:g}. Flows lie "
            f'along snapshot: choose one, as in start.sel(snapshot={end:g}, method="nearest")'
        )


def _last_snapshot(start: Any) -> xr.Dataset:
    """A user's `start` at its last snapshot, with the dimension "sample". Raises ValueError."""
    if isinstance(start, xr.DataArray):
        if "component" not in start.dims or "x" not in start.dims:
            raise ValueError("start is not a velocity on the grid: give a result, or its velocity")
        start = as_run(start).to_dataset(name="velocity")
    if isinstance(start, str | os.PathLike):
        raise ValueError(f"start is a file's name: give start=load({os.fspath(start)!r})")
    if not isinstance(start, xr.Dataset):
        raise ValueError(
            f"start is a {type(start).__name__}: give the result of a run, or make a problem of a "
            "function or an array with register_problem(name, start=...)"
        )
    if "snapshot" in start.dims:
        start = tidy.ordered(start, "snapshot").isel(snapshot=-1)
        _check_not_cut_in_time(start)
    if "sample" in start.dims or "sample" in start.coords:
        return tidy.ordered(start, "sample")
    return start.expand_dims("sample")


def starting_flows(start: Any) -> StartingFlows:
    """The last snapshot of each path of a result. Raises ValueError."""
    for dim in ("noise", "case"):
        if dim in getattr(start, "dims", ()):
            example = f"start.sel({dim}={start[dim].values.tolist()[0]!r})"
            raise ValueError(f"start holds a run for each {dim}: choose one, as in {example}")
    last = _last_snapshot(tidy.by_noise(start)[0] if isinstance(start, xr.Dataset) else start)
    flow, representation = stored_flow(last)
    flows = tidy.only(flow, "sample", *representation.flow_dims).values
    beside = {}
    if representation.small_scales_variable in last and "stream_coefficients" in last:
        small = representation.whole_flow(last[representation.small_scales_variable])
        beside[str(small.name)] = tidy.only(small, "sample", *representation.flow_dims).values
    if "split_velocity" in last:
        split = tidy.only(last["split_velocity"], "sample", "component", "split_node")
        beside["split_velocity"] = split.values

    if not np.isfinite(flows).all(axis=tuple(range(1, flows.ndim))).any():
        raise ValueError(
            "start has no flow at its last snapshot, as its paths have failed or are not complete: "
            "take an earlier one, as in start.isel(snapshot=10)"
        )
    if all((values == values[:1]).all() for values in (flows, *beside.values())):
        flows, beside = flows[:1], {name: values[:1] for name, values in beside.items()}
    return StartingFlows(np.array(flows), representation, beside, restarts_of(start) + 1)


def own_start(run: xr.Dataset) -> StartingFlows | None:
    """The flows that give a run's paths again, but for rounding; None if it had no start."""
    if not restarts_of(run):
        return None
    run = tidy.ordered(run, "snapshot")
    if run["snapshot"][0] != 0:
        raise ValueError("this run had a start, and has lost its snapshot at time 0: keep that")
    return starting_flows(run.isel(snapshot=0))._replace(restarts=restarts_of(run), is_own=True)


def paths_of(start: xr.Dataset) -> int:
    """How many paths a valid `start` has, without the padding of a case."""
    return int(as_run(start).sizes.get("sample", 1))
