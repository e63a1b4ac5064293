"""`gap`: how far the same paths of two results lie apart."""

import numpy as np
import xarray as xr

from ...arrays import Array
from ...cases import case_of, has_cases, naming
from ...comparisons.runs import as_every_path, joined_like, named_like
from ...storage.layout import restarts_of
from ...warning import warn
from .overview import RunOverview, overviews


def _common_snapshots(run: RunOverview, twin: RunOverview) -> tuple[Array, ...]:
    """The indices in each run of the snapshots that both have."""
    return np.isclose(run.snapshots[:, None], twin.snapshots, rtol=1e-9, atol=0).nonzero()


def why_no_gap(run: RunOverview, twin: RunOverview) -> str:
    """Why the flows of two runs cannot be subtracted, and the remedy; "" if they can."""
    if run.series.periodic != twin.series.periodic or run.flow_sizes != twin.flow_sizes:
        return "a gap needs two flows in one space: give both one boundary, and one cells or modes"
    ours, _ = _common_snapshots(run, twin)
    if min(run.snapshots[-1], twin.snapshots[-1]) > 0:  # time 0, which all share, is too little
        ours = ours[run.snapshots[ours] > 0]
    if not len(ours):
        return "a gap needs snapshots at the same times: give both one end_time and snapshots"
    return ""


def _brownian_choices(run: RunOverview) -> dict[str, float]:
    """What chooses a run's Brownian paths, under the name that a user knows it by."""
    settings = run.settings
    lap = settings["extended_from"] or settings["end_time"]
    steps = round(settings["steps"] * lap / settings["end_time"])
    while steps % 2 == 0:  # doubling the steps refines the same paths
        steps //= 2
    restarts = restarts_of(run.result)
    return {"seed": settings["seed"], "end_time": lap, "steps": steps, "start": restarts}


def why_other_paths(run: RunOverview, twin: RunOverview) -> str:
    """A caution if two noisy runs are driven by different Brownian paths; else ""."""
    for one in (run, twin):
        if one.noise == "none" or one.result.attrs.get("increments") == "given":
            return ""
    ours, theirs = _brownian_choices(run), _brownian_choices(twin)
    differing = [name for name in ours if ours[name] != theirs[name]]
    if not differing:
        return ""
    return (
        f"{run.label}: the two runs differ in {' and '.join(differing)}, and so have different "
        "Brownian paths. Their gap shows that, and not chaos. A twin differs by its nudge alone."
    )


def gap_of(run: RunOverview, twin: RunOverview) -> xr.DataArray:
    """The `gap` (sample, snapshot) of two runs. It is NaN where either has not come that far."""
    if reason := why_no_gap(run, twin):
        raise ValueError(reason)
    ours, theirs = _common_snapshots(run, twin)
    if run.has_one_path or twin.has_one_path:  # which stands beside each path of the other
        numbers = twin.numbers if run.has_one_path else run.numbers
        rows = twin_rows = np.arange(len(numbers))
    else:
        numbers, rows, twin_rows = np.intersect1d(run.numbers, twin.numbers, return_indices=True)
    if not len(numbers):
        raise ValueError("a gap is taken between paths of one number: select the same from both")
    squares = [
        run.representation.squared_norm(run.flow(row)[ours] - twin.flow(twin_row)[theirs])
        for row, twin_row in zip(rows.tolist(), twin_rows.tolist(), strict=True)
    ]
    coords = {"sample": numbers, "snapshot": run.snapshots[ours]}
    meaning = {"long_name": "distance between the two flows, in L²"}
    return named_like(run.result, xr.DataArray(np.sqrt(squares), coords, name="gap", attrs=meaning))


def gap(result: xr.Dataset, twin: xr.Dataset) -> xr.DataArray:
    """The distance ‖u − u′‖ in L² between the paths of one number, at the snapshots of both.

    `twin` has the noises or cases of `result`, or is a single run, which then serves for each.
    A twin that starts a little apart, on the same Brownian paths, has the setting `nudge`.
    """
    runs, twins = overviews(result), overviews(twin)
    found = {}
    for name, run in runs.items():
        if name not in twins and len(twins) > 1:
            raise ValueError(f"the twin has no run {name!r}: give it the same noises or cases")
        other = twins.get(name) or next(iter(twins.values()))
        with naming(case_of(run.result)):
            found[name] = gap_of(run, other)
        if caution := why_other_paths(run, other):
            warn(caution)
    if not has_cases(result):  # the one path without noise stands for all
        most = max(found.values(), key=len)["sample"].values
        for name, one in found.items():
            if len(one) == 1:
                found[name] = as_every_path(one, most)
    return joined_like(result, found)
