"""How far the late energy moves when the same paths are computed more finely."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import xarray as xr
from scipy.special import stdtrit

from ...arrays import Array
from ...cases import RECORD, naming
from ...comparisons.of_cases import as_cases, comparison_of
from ...ensemble.api import checked, checked_cases
from ...ensemble.caching import Cache
from ...ensemble.restart.extended_work import work_of
from ...ensemble.together import run_all
from ...ensemble.waiting import Progress
from ...settings.experiment import Experiment, formulation_of
from ...settings.kinds import read_count, refusal
from ...storage.layout import attributes
from ..stats.moments import late_means

REFINEMENTS = ("space", "time")
SMALL = 0.02  # a change that does not count as a move, however certain it is
RESOLVED = 0.10  # an interval that reaches further than this says too little


def refined_settings(experiment: Experiment) -> dict[str, str]:
    """The setting that each of the REFINEMENTS changes."""
    return {"space": formulation_of(experiment).discretisation.setting, "time": "steps"}


def _at_another_size(experiment: Experiment) -> Experiment:
    """At the finer size; or where that is beyond the limit, coarser by the same factor."""
    discretisation = formulation_of(experiment).discretisation
    name, finer = discretisation.setting, discretisation.finer_size()
    if finer <= discretisation.most_size:
        return experiment.replace(**{name: finer})
    coarser = 2 * round(discretisation.size**2 / finer / 2)
    try:
        return experiment.replace(**{name: coarser})
    except ValueError as error:
        raise ValueError(
            f"the resolution cannot be checked, since {finer} {name} are beyond the limit and "
            f"{coarser} are too few for this experiment: compare it with a run of twice the steps"
        ) from error


def repeats(experiment: Experiment, paths: Any = None) -> dict[str, Experiment]:
    """The runs of a resolution check: some paths "as_is", and again in "space" and in "time"."""
    usual = min(experiment.samples, max(32, experiment.samples // 4))
    count = usual if paths is None else read_count("paths", paths)
    if count < 1:
        raise refusal("paths", paths, "is out of range: choose 1 or more")
    as_is = experiment.replace(samples=1 if experiment.noise == "none" else count)
    return {
        "as_is": as_is,
        "space": _at_another_size(as_is).replace(snapshots=2),
        "time": as_is.replace(steps=2 * experiment.steps, snapshots=2),
    }


def late_energies(energies: dict[str, Array]) -> dict[str, Array]:
    """Each path's late energy in each of the `repeats`, from its energy (path, time)."""
    times = np.arange(energies["as_is"].shape[1])
    at_the_same_times = energies | {"time": energies["time"][:, ::2]}
    return {name: late_means(energy, times) for name, energy in at_the_same_times.items()}


class Change(NamedTuple):
    """The relative change of a mean, with its 95% interval. NaN where no path is left."""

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
    """The change of the mean of the same paths, with Student's interval for paired values."""
    both = np.isfinite(before) & np.isfinite(after)
    lost = int((np.isfinite(before) != np.isfinite(after)).sum())
    before, after = before[both], after[both]
    count = len(before)
    if not count:
        return Change(math.nan, math.nan, math.nan, 0, lost)
    scale = max(before.mean(), 1e-300)
    ratio = after.mean() / scale if after.any() or before.any() else 1  # rest stays rest
    if not random:
        half_width = 0.0
    elif count == 1:
        half_width = math.inf
    else:
        scatter = (after - ratio * before).std(ddof=1) / scale
        half_width = stdtrit(count - 1, 0.975) * scatter / math.sqrt(count)
    value = float(ratio - 1)
    return Change(value, float(value - half_width), float(value + half_width), count, lost)


class Verdict(NamedTuple):
    """A check's outcome: a `word` ("resolved", "moves" or "unknown"), and two texts for people."""

    word: str
    short: str
    long: str


def _percent(value: float) -> str:
    """A change with its sign, such as "−3.1%"."""
    if not abs(value) >= 0.0005:
        return "0.0%"
    decimals = 0 if abs(value) >= 0.095 else 1
    return f"{100 * value:+.{decimals}f}%".replace("-", "−")


def _amount(found: Change) -> str:
    """A change with its interval, for people."""
    if not found.paths:
        return "an unknown amount"
    low, high = _percent(found.low), _percent(found.high)
    if low == high or not math.isfinite(found.low):
        return _percent(found.value)
    return f"{_percent(found.value)} ({low} to {high})"


def judge(runs: dict[str, Experiment], changes: dict[str, Change]) -> Verdict:
    """In plain words, what the changes of each refinement say."""
    settings = refined_settings(runs["as_is"])
    where = {name: f"{getattr(runs[name], unit)} {unit}" for name, unit in settings.items()}
    parts = [f"{_amount(found)} at {where[name]}" for name, found in changes.items()]
    long = f"The late energy moves by {', and '.join(parts)}"
    if runs["as_is"].noise != "none":
        count = max(found.paths for found in changes.values())
        long += ", on 1 path" if count == 1 else f", on {count} paths"
    long += "."
    lost = max(found.lost for found in changes.values())
    if lost:
        long += f" {lost} more failed at one resolution only."

    if moved := [name for name, found in changes.items() if found.moved]:
        name = max(moved, key=lambda name: abs(changes[name].value))
        return Verdict("moves", f"moves {_percent(changes[name].value)} at {where[name]}", long)
    if lost or not all(found.paths for found in changes.values()):
        return Verdict("unknown", "paths fail: cannot tell", long)
    reach = max(found.reach for found in changes.values())
    if reach <= RESOLVED:
        return Verdict("resolved", f"resolved: moves under {max(math.ceil(100 * reach), 1)}%", long)
    return Verdict("unknown", "too few paths to tell", long)


def assess(runs: dict[str, Experiment], energies: dict[str, Array], random: bool) -> xr.Dataset:
    """The result of `resolution`, from the energy (path, time) of each of the `repeats`."""
    late, base = late_energies(energies), runs["as_is"]
    changes = {name: change(late["as_is"], late[name], random) for name in REFINEMENTS}
    verdict = judge(runs, changes)
    settings = list(refined_settings(base).values())
    value, low, high, paths, _ = zip(*changes.values(), strict=True)
    finer = [getattr(runs[r], name) for r, name in zip(REFINEMENTS, settings, strict=True)]
    table = {
        "change": (value, "relative change of the mean late energy"),
        "change_low": (low, "95% interval's lower end"),
        "change_high": (high, "95% interval's upper end"),
        "paths": (paths, "paths that were compared"),
        "setting": (settings, "the setting that was changed"),
        "finer": (finer, "its value then, which near the limits is a coarser one"),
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


def _check(experiment: Experiment, paths: int | None, **options: Any) -> xr.Dataset:
    """The `resolution` of one experiment."""
    runs = repeats(experiment, paths)
    works = {name: work_of(e) for name, e in runs.items()}
    results = run_all(works, **options)
    random = works["as_is"].models[0].random
    rows = slice(None) if random else slice(1)
    return assess(runs, {name: r.energy[rows].values for name, r in results.items()}, random)


def resolution(
    experiment: Experiment | Mapping[str, Experiment],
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
    lower bound rather than its size, since the finer run has an error too. Where more cells or
    modes are beyond the limits, it compares with fewer, which tends to overstate the error.

    Parameters
    ----------
    experiment : Experiment or mapping
        A mapping from labels to experiments gives the dimension `case`.
    paths : int
        How many are repeated. By default 32, or a quarter of `samples` if that is more, but no
        more than `samples`. The other arguments are those of `run`.

    Returns
    -------
    xarray.Dataset
        The relative `change(refinement)` with its 95% interval, `change_low` to `change_high`;
        and the `verdict` "resolved", "moves" or "unknown", with its `summary` and `details`.
    """
    options = {"cache": cache, "workers": workers, "client": client, "progress": progress}
    if not isinstance(experiment, Mapping):
        return _check(checked(experiment), paths, **options)
    found = {}
    for label, case in checked_cases(experiment).items():
        with naming(label):
            found[label] = _check(case, paths, **options)
    return comparison_of(as_cases(found)).drop_vars(RECORD)  # it is read as a table
