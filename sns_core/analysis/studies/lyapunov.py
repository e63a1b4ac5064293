"""The top Lyapunov exponent: the rate at which twins on one Brownian path part or meet.

Each path has a twin that starts a nudge apart. After every short interval, their gap is measured
and scaled back to a small share of the flow (Benettin's method). So it stays far above the solver's
error, and yet so small that it grows as an infinitesimal one would.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ...arrays import Array
from ...cases import RECORD, naming
from ...comparisons.of_cases import as_cases, comparison_of
from ...engines.base import Engine, Start
from ...ensemble.api import checked, checked_cases, under_each_noise
from ...ensemble.caching import Cache
from ...ensemble.together import run_all, side_by_side
from ...ensemble.waiting import Progress
from ...ensemble.work import Arrays, Work
from ...noise import COMPARED
from ...noise.brownian import first_motion
from ...settings.experiment import Experiment, formulation_of
from ...settings.kinds import refusal
from ...storage import layout
from ...storage.keys import digest, model_key
from ...variables import Variable
from ...warning import warn
from ..stats.moments import Moments

TITLE = "SNS Explorer: Lyapunov exponents"
GAP = 3e-3  # the share of the flow's norm to which a gap is set back
LOOSEST_TOLERANCE = 1e-4  # twins take nearly the same substeps, so most of their errors cancel
LEAST_GAP = 3e-6  # a share of the flow below which a gap is lost in the stored flows' rounding
LONGEST_INTERVAL = 0.3  # in time
FEWEST_INTERVALS = 4
_FIRST_EIGENVALUE = 53.0  # of the Stokes operator between walls; on the torus it is less
_LEAST_NORM = 1e-6  # a flow that has died away counts as this large


def _as_computed(experiment: Experiment) -> Experiment:
    """The experiment with a tolerance that suits twins, and with nothing further to record."""
    tolerance = min(experiment.tolerance, LOOSEST_TOLERANCE)
    return experiment.replace(tolerance=tolerance, observables=(), snapshots=2)


def _interval_ends(experiment: Experiment) -> Array:
    """Step 0, and the steps after which the gap is set back. It falls by 1/e in each at most."""
    decay = formulation_of(experiment).linear.decay(_FIRST_EIGENVALUE)
    count = math.ceil(experiment.end_time * max(1 / LONGEST_INTERVAL, decay))
    count = min(FEWEST_INTERVALS * math.ceil(count / FEWEST_INTERVALS), experiment.steps)
    return np.rint(np.linspace(0, experiment.steps, count + 1)).astype(int)


class TwinWork(Work):
    """The logarithm of the factor by which each path's gap grows in each interval."""

    kind = "twins"

    def __init__(self, experiment: Experiment) -> None:
        if experiment.steps < FEWEST_INTERVALS:
            remedy = f"choose {FEWEST_INTERVALS} or more"
            raise refusal("steps", experiment.steps, f"is too few for an exponent: {remedy}")
        if not formulation_of(experiment).scheme.resumes:
            cause = "cannot go on from a stored flow, as a twin must"
            raise refusal("scheme", experiment.scheme, f"{cause}: use a built-in one")
        experiment = _as_computed(experiment)
        super().__init__([experiment, experiment.replace(nudge=experiment.nudge + GAP / 10)])
        self.ends = _interval_ends(experiment)
        self.variables = {
            "growth": Variable("growth of the gap's logarithm", {"time": len(self.ends) - 1}),
            "least_gap": Variable("least share of the flow that the gap has had", {}),
            "failed": layout.FAILED,
        }

    def key(self) -> str:
        return digest(self.kind, GAP, self.ends, [model_key(model) for model in self.models])

    def coordinates(self) -> dict[str, Any]:
        return {"time": layout.times(self.experiment)[self.ends[1:]]}

    def _advanced(self, engine: Engine, increments: Array, start: Start | None) -> Arrays:
        """The stored fields of some paths after these Δβ, from which they can go on."""
        paths, steps, _ = increments.shape
        out, own_sizes = {}, {"time": steps + 1, "snapshot": 2}
        for name, variable in layout.variables(self.experiment).items():
            sizes = {dim: own_sizes.get(dim, size) for dim, size in variable.sizes.items()}
            out[name] = variable._replace(sizes=sizes).blank(paths)
        for _ in engine.record(increments, [0, steps], out, start):
            pass
        names = engine.model.discretisation.restart_variables
        return {name: out[name][:, -1].astype(float) for name in names if name in out}

    def _gap(self, twin: Arrays, path: Arrays) -> Arrays:
        """The twin's fields less the path's.

        Where the equations keep a difference of mean flows for ever, that is left out.
        """
        model = self.models[0]
        gap = {name: twin[name] - path[name] for name in path}
        if model.series.periodic and model.noise.keeps_mean_flow:
            name = model.discretisation.representation.flow_variable
            gap[name] = model.discretisation.without_mean_flow(gap[name])
        return gap

    def fill(self, engines: list[Engine], paths: range, out: Arrays) -> Iterator[float]:
        model, (engine, nudged_engine) = self.models[0], engines
        held_as = model.discretisation.representation
        increments = model.driving(model.increments(paths))

        def norm(fields: Arrays) -> Array:
            return np.sqrt(held_as.squared_norm(fields[held_as.flow_variable]))

        first = increments[:, : self.ends[1]]
        path = self._advanced(engine, first, None)
        gap = self._gap(self._advanced(nudged_engine, first, None), path)
        out["growth"][:, 0], out["least_gap"][:] = 0, np.inf  # the nudge only gives a direction
        for k in range(1, len(self.ends) - 1):
            yield k / len(self.ends)
            begin, end = self.ends[k : k + 2]
            some, w = increments[:, begin:end], first_motion(increments[:, :begin])
            before, path = path, self._advanced(engine, some, Start(begin, w, path))
            size = np.fmax(np.maximum(norm(before), norm(path)), _LEAST_NORM)
            with np.errstate(all="ignore"):  # a failed path is NaN, and a lost gap is told of
                factor = GAP * size / np.maximum(norm(gap), 1e-300)
                twin = {name: before[name] + (factor * gap[name].T).T for name in gap}
                gap = self._gap(self._advanced(engine, some, Start(begin, w, twin)), path)
                out["growth"][:, k] = np.log(norm(gap) / (GAP * size))
            out["least_gap"][:] = np.minimum(out["least_gap"], norm(gap) / size)
        out["failed"][:] = np.isnan(out["growth"]).any(axis=1)
        yield 1.0


def _rate(growth: xr.DataArray, first: int, last: int) -> Array:
    """(sample,): the mean rate of growth, from the end of one interval to that of a later one."""
    times = growth["time"].values
    return growth.values[:, first + 1 : last + 1].sum(axis=1) / (times[last] - times[first])


def _exponents(label: str, work: TwinWork, twins: xr.Dataset) -> xr.Dataset:
    """The result of `lyapunov` for one experiment."""
    growth, count = twins["growth"], twins.sizes["time"]
    half, three_quarters, last = count // 2 - 1, 3 * count // 4 - 1, count - 1
    is_lost = twins["least_gap"].values < LEAST_GAP
    if is_lost.any():
        warn(
            f"{label}: in {is_lost.sum()} of {len(is_lost)} paths the gap fell to rounding within "
            "one interval. They are left out, so the exponent is lower than it says. Raise steps."
        )
    each = np.where(is_lost, np.nan, _rate(growth, half, last))
    moments = Moments().add(each[: work.samples])
    error = moments.error
    if work.samples == 1:
        quarters = _rate(growth, half, three_quarters), _rate(growth, three_quarters, last)
        error = abs(quarters[0][0] - quarters[1][0]) / 2
    table = {
        "mean": ((), moments.mean, "top Lyapunov exponent"),
        "error": ((), error, "its standard error"),
        "paths": ((), moments.paths, "paths behind it"),
        "exponent": ("sample", each, "exponent of each path"),
        "growth": (growth.dims, growth.values.cumsum(axis=1), "logarithm of the gap's growth"),
    }
    return xr.Dataset(
        {name: (dims, data, {"long_name": text}) for name, (dims, data, text) in table.items()},
        twins.coords,
        twins.attrs | {"title": TITLE},
    )


def lyapunov(
    experiment: Experiment | Mapping[str, Experiment],
    *,
    noises: Iterable[str] = COMPARED,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """The rate at which two flows on one Brownian path part (above 0) or meet (below 0).

    It is the mean growth of an infinitesimal gap in L², over the second half of the run. The paths
    are computed with a `tolerance` of at most 1e-4, which the result's settings state. The
    arguments are those of `compare`, but a benchmark is taken with its own noise alone.

    Returns
    -------
    xarray.Dataset
        For each noise or case, the `mean` and its standard `error` over the `paths`, each path's
        `exponent`, and the `growth` of the gap's logarithm over time. For a single path, the error
        is half the difference between the last two quarters of the run. Neither error holds that
        of the steps or of the resolution.
    """
    are_cases = isinstance(experiment, Mapping)
    if isinstance(experiment, Mapping):
        experiments = checked_cases(experiment, noises)
    elif noises is COMPARED and not formulation_of(checked(experiment)).problem.takes_any_noise():
        experiments = {experiment.noise: experiment}
    else:
        experiment, experiments = under_each_noise(experiment, noises)
    works = {}
    for name, one in experiments.items():
        with naming(name if are_cases else None):
            works[name] = TwinWork(one)
    options = {"cache": cache, "client": client, "are_cases": are_cases}
    twins = run_all(works, workers=workers, progress=progress, **options)
    found = {name: _exponents(name, works[name], twins[name]) for name in works}
    if isinstance(experiment, Mapping):
        return comparison_of(as_cases(found)).drop_vars(RECORD)  # it is read as a table
    return side_by_side(found, _as_computed(experiment)).assign_attrs(title=TITLE)
