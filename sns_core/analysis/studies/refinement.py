"""How far the late energy moves when the same paths are computed more finely."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from ...arrays import Array
from ...ensemble.api import checked, run_all
from ...ensemble.caching import Cache
from ...ensemble.restart.extended_work import work_of
from ...ensemble.waiting import Progress
from ...schemes import resolved_by
from ...settings.experiment import Experiment
from ...settings.kinds import read_count, refusal
from ...storage.layout import attributes
from ..stats.moments import late_means

REFINEMENTS = ("space", "time")
# The first two cost about three times as much. An even number of modes is the more accurate.
FINER: dict[str, Callable[[int], int]] = {
    "cells": lambda cells: math.ceil(1.5 * cells),
    "modes": lambda modes: 2 * math.ceil(2 * modes / 3),
    "steps": lambda steps: 2 * steps,
}
SMALL = 0.02  # a change that does not count as a move, however certain it is
RESOLVED = 0.10  # an interval that reaches further than this says too little


def repeats(experiment: Experiment, paths: Any = None) -> dict[str, Experiment]:
    """Some of the paths "as_is", and the same finer in "space" and in "time"."""
    e = experiment
    count = min(e.samples, max(32, e.samples // 4)) if paths is None else read_count("paths", paths)
    if count < 1:
        raise refusal("paths", paths, "is out of range: choose 1 or more")
    as_is = e.replace(samples=1 if e.noise == "none" else count)
    finer = {
        refinement: as_is.replace(**{name: FINER[name](getattr(e, name))}, snapshots=2)
        for refinement, name in zip(REFINEMENTS, (resolved_by(e.scheme), "steps"), strict=True)
    }
    return {"as_is": as_is} | finer


def late_energies(energies: dict[str, Array]) -> dict[str, Array]:
    """For each of the `repeats`, from its energy (path, time): the means over the same times."""
    times = np.arange(energies["as_is"].shape[1])
    return {
        name: late_means(energy[:, :: 2 if name == "time" else 1], times)
        for name, energy in energies.items()
    }


class Change(NamedTuple):
    """Of the mean, relative to it, with its 95% interval. NaN where no path is left."""

    value: float
    low: float
    high: float
    paths: int
    lost: int  # paths that failed at only one of the two resolutions

    @property
    def moved(self) -> bool:
        """Whether the change is both certain and large enough to matter."""
        return (self.low > 0 or self.high < 0) and abs(self.value) > SMALL

    @property
    def reach(self) -> float:
        """The largest change that the interval allows."""
        return max(-self.low, self.high) if self.paths else math.inf


def change(before: Array, after: Array, random: bool) -> Change:
    """Between the same paths at two resolutions. Student's interval for a ratio of paired means."""
    both = np.isfinite(before) & np.isfinite(after)
    lost = int((np.isfinite(before) != np.isfinite(after)).sum())
    before, after, count = before[both], after[both], int(both.sum())
    if not count:
        return Change(math.nan, math.nan, math.nan, 0, lost)
    scale = max(before.mean(), 1e-300)
    ratio, half = (after.mean() / scale if after.any() or before.any() else 1), 0.0
    if random and count > 1:
        scatter = (after - ratio * before).std(ddof=1) / scale
        half = stdtrit(count - 1, 0.975) * scatter / math.sqrt(count)
    elif random:
        half = math.inf
    return Change(float(ratio - 1), float(ratio - 1 - half), float(ratio - 1 + half), count, lost)


class Verdict(NamedTuple):
    """`word` is "resolved", "moves" or "unknown". `short` and `long` are for people."""

    word: str
    short: str
    long: str


def _percent(value: float) -> str:
    text = f"{100 * value:+.{0 if abs(value) >= 0.095 else 1}f}%"
    return text.replace("-", "−") if abs(value) >= 0.0005 else "0.0%"


def judge(runs: dict[str, Experiment], changes: dict[str, Change]) -> Verdict:
    """In plain words, what the changes of each refinement say."""
    units = {"space": resolved_by(runs["as_is"].scheme), "time": "steps"}
    where = {name: f"{getattr(runs[name], unit)} {unit}" for name, unit in units.items()}
    parts = []
    for name, c in changes.items():
        low, high = _percent(c.low), _percent(c.high)
        ends = f" ({low} to {high})" * (low != high and math.isfinite(c.low))
        found = _percent(c.value) + ends if c.paths else "an unknown amount"
        parts.append(f"{found} at {where[name]}")
    count = max(c.paths for c in changes.values())
    long = f"The late energy moves by {', and '.join(parts)}"
    long += "." if runs["as_is"].noise == "none" else f", on {count} path{'s' * (count != 1)}."
    if lost := max(c.lost for c in changes.values()):
        long += f" {lost} more failed at one resolution only."
    if moved := [name for name, c in changes.items() if c.moved]:
        name = max(moved, key=lambda name: abs(changes[name].value))
        return Verdict("moves", f"moves {_percent(changes[name].value)} at {where[name]}", long)
    if lost or not all(c.paths for c in changes.values()):
        return Verdict("unknown", "paths fail: cannot tell", long)
    if (reach := max(c.reach for c in changes.values())) <= RESOLVED:
        return Verdict("resolved", f"resolved: moves under {max(math.ceil(100 * reach), 1)}%", long)
    return Verdict("unknown", "too few paths to tell", long)


def assess(runs: dict[str, Experiment], energies: dict[str, Array], random: bool) -> xr.Dataset:
    """The result of `resolution`, from the energy (path, time) of each of the `repeats`."""
    late, base = late_energies(energies), runs["as_is"]
    changes = {name: change(late["as_is"], late[name], random) for name in REFINEMENTS}
    verdict, settings = judge(runs, changes), [resolved_by(base.scheme), "steps"]
    value, low, high, paths, _ = zip(*changes.values(), strict=True)
    finer = [getattr(runs[r], name) for r, name in zip(REFINEMENTS, settings, strict=True)]
    table = {
        "change": (value, "relative change of the mean late energy"),
        "change_low": (low, "95% interval's lower end"),
        "change_high": (high, "95% interval's upper end"),
        "paths": (paths, "paths that were compared"),
        "setting": (settings, "the setting that was raised"),
        "finer": (finer, "its value then"),
    }
    words = {
        "verdict": (verdict.word, "resolved, moves or unknown"),
        "summary": (verdict.short, "the verdict in a few words"),
        "details": (verdict.long, "both changes in a sentence"),
    }
    return xr.Dataset(
        {name: ("refinement", list(v), {"long_name": text}) for name, (v, text) in table.items()}
        | {name: ((), v, {"long_name": text}) for name, (v, text) in words.items()},
        {"refinement": list(REFINEMENTS)},
        attributes(base.to_dict()) | {"title": "SNS Explorer: resolution check"},
    )


def resolution(
    experiment: Experiment,
    *,
    paths: int | None = None,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """How far the mean `late_energy` moves at a finer resolution, in space and in time apart.

    The same Brownian paths are computed again with half as many cells more (or a third as many
    modes more), and with twice the steps. A move shows that there is an error. It is the error's
    lower bound rather than its size, since the finer run has an error too.

    Parameters
    ----------
    paths : int
        How many are repeated. By default 32, or a quarter of `samples` if that is more, but no
        more than `samples`. The other arguments are those of `run`.

    Returns
    -------
    xarray.Dataset
        The relative `change(refinement)` with its 95% interval, `change_low` to `change_high`;
        and the `verdict` "resolved", "moves" or "unknown", with its `summary` and `details`.
    """
    runs = repeats(checked(experiment), paths)
    works = {name: work_of(e) for name, e in runs.items()}
    results = run_all(works, cache=cache, workers=workers, client=client, progress=progress)
    random = works["as_is"].models[0].random
    rows = slice(None if random else 1)
    return assess(runs, {name: r.energy[rows].values for name, r in results.items()}, random)
