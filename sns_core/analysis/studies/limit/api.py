"""`limit`: the equations' own mean of a late value, to a tolerance."""

import contextlib
import math
import time
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ....cases import RECORD, about, naming
from ....comparisons.of_cases import as_cases, comparison_of
from ....engines import engine_of
from ....ensemble.api import checked, checked_cases
from ....ensemble.caching import Cache
from ....ensemble.waiting import Progress
from ....observables import OBSERVABLES
from ....registry import suggestion
from ....settings.cautions import cautions
from ....settings.experiment import Experiment, formulation_of, given_settings
from ....settings.kinds import read_real, refusal
from ....settings.limits import duration
from ....warning import warn
from . import report
from .answer import Answer
from .levels import FINEST, NAMES, Level, Levels
from .progress import SearchProgress
from .sampling import RunSampler
from .search import FIRST_PATHS, Round, Search

LEAST_TOLERANCE = 1e-5  # the energy of a spectral run is summed in float32
MOST_TOLERANCE = 0.5


def _read_tolerance(tolerance: Any) -> float:
    """The tolerance as a share, also from text such as "2%". Raises ValueError."""
    if isinstance(tolerance, str) and tolerance.strip().endswith("%"):
        share = read_real("tolerance", tolerance.strip().removesuffix("%")) / 100
    else:
        share = read_real("tolerance", tolerance)
    if not LEAST_TOLERANCE <= share <= MOST_TOLERANCE:
        remedy = f"choose from {LEAST_TOLERANCE:g} to {MOST_TOLERANCE:g}, such as 0.02 for 2%"
        raise refusal("tolerance", tolerance, f"is out of range for a share of the mean: {remedy}")
    return share


def _read_seconds(max_seconds: Any) -> float:
    if max_seconds is None or max_seconds == math.inf:
        return math.inf
    seconds = read_real("max_seconds", max_seconds)
    if seconds <= 0:
        raise refusal("max_seconds", max_seconds, "is out of range: choose a time above 0")
    return seconds


def _recording(experiment: Experiment, of: Any) -> tuple[Experiment, str]:
    """The experiment that records the observable `of`, and that one's name. Raises ValueError."""
    if callable(of):
        experiment = experiment.replace(observables=[of])
        (of,) = experiment.observables
    if not isinstance(of, str) or (of not in experiment.observables and of not in OBSERVABLES):
        numbers = [name for name, one in OBSERVABLES.items() if one.title]
        raise refusal("of", of, f"is no observable: {suggestion(str(of), numbers)}")
    if of not in experiment.observables:  # the others would only take time
        experiment = experiment.replace(observables=() if OBSERVABLES[of].by_default else [of])
    settings = experiment.to_dict()
    recorded = {one.name: one for one in formulation_of(experiment).observables}
    if of not in recorded:
        raise refusal("of", of, f"is not recorded: {OBSERVABLES[of].why_not_recorded(settings)}")
    if recorded[of].sizes(settings):
        remedy = "give a function of the velocity that returns the one you want"
        raise refusal("of", of, f"has several numbers in each step: {remedy}")
    return experiment, of


def _as_computed(experiment: Experiment, tolerance: float) -> Experiment:
    """The experiment whose levels are run. Raises ValueError for a scheme of another equation."""
    if "scheme" not in given_settings(experiment):
        with contextlib.suppress(ValueError):  # the elements then take what the modes cannot
            spectral = experiment.replace(scheme="spectral")
            engine_of(spectral).check(spectral)
            experiment = spectral
    formulation = formulation_of(experiment)
    if formulation.knowledge().status == "different_equation":
        cause = f"converges to a different equation with {experiment.noise} noise"
        if formulation.lets_gradients_in:
            raise refusal("element", experiment.element, f"{cause}: use taylor_hood")
        raise refusal("scheme", experiment.scheme, f"{cause}: use spectral or crank_nicolson")
    # A power of ten, so that calls with similar tolerances share their paths in the cache.
    solver_tolerance = min(experiment.tolerance, 10.0 ** math.floor(math.log10(tolerance)))
    return experiment.replace(tolerance=solver_tolerance, extended_from=0)


def _first_levels(experiment: Experiment, sampler: RunSampler) -> Levels:
    """The levels around the experiment's own, or the nearest that can be run. Raises ValueError."""
    discretisation = formulation_of(experiment).discretisation
    size = min(discretisation.finer_size(), discretisation.most_size)
    levels = Levels.around(experiment.steps, size, discretisation.energy_order)
    while True:
        sampler.seconds(levels.each()[FINEST])
        try:
            sampler.seconds(Level(levels.steps, levels.sizes[0]))
        except ValueError:  # it is too coarse for the noise or the start
            levels = levels.finer("space")
        else:
            return levels


def _out_of_time(max_seconds: float, last: Round | None, pace: float) -> str:
    """The obstacle of a search whose time is up. `pace` is its seconds for an estimated second."""
    text = f"the allowed {duration(max_seconds)} are up"
    if last is None:
        text += " before the first paths were done"
    elif math.isfinite(last.left):
        text += f", and it needs very roughly {duration(pace * last.left)} more"
    return f"{text}: raise max_seconds, or call again to go on from the cache"


def _failures(found: Answer, finest: Experiment) -> str:
    """The obstacle of failed paths; "" if there are none."""
    if not found.failed:
        return ""
    discretisation = formulation_of(finest).discretisation
    return (
        f"{found.failed} of {len(found.values[found.bulk])} paths failed at some level, as "
        f"{discretisation.failure_cause}. The mean and its error are those of the calmer rest. "
        f"{discretisation.failure_remedy}"
    )


def _searched(
    experiment: Experiment, observable: str, tolerance: float, max_seconds: float, **options: Any
) -> tuple[Answer, Experiment, str, list[str]]:
    """Search. Gives the answer, its finest run, the obstacle, and further things to say."""
    with contextlib.closing(SearchProgress(options.pop("progress"))) as progress:
        deadline = time.monotonic() + max_seconds
        sampler = RunSampler(experiment, observable, deadline, progress.move_to, **options)
        levels = _first_levels(experiment, sampler)
        progress.expect(10 * FIRST_PATHS * sum(map(sampler.seconds, levels.each())))
        best = Answer(levels, [np.empty(0)] * len(NAMES), tolerance)
        last = None
        try:
            for outcome in Search(sampler, levels, tolerance).rounds():
                progress.after(outcome)
                # Finer levels begin with few paths again, and so with a larger error.
                if not outcome.left or outcome.answer.levels == best.levels:
                    best = outcome.answer
                else:
                    best = min(outcome.answer, best, key=lambda found: found.error)
                last = outcome
            obstacle = last.obstacle if last else ""
        except TimeoutError:
            obstacle = _out_of_time(max_seconds, last, sampler.pace)
        progress.finish()
    finest = sampler.experiment_at(best.levels.each()[FINEST], max(len(best.values[FINEST]), 1))
    obstacle = "; and ".join(filter(None, [obstacle, _failures(best, finest)]))
    return best, finest, obstacle, [*cautions(finest), *sampler.notes]


def limit(
    experiment: Experiment | Mapping[str, Experiment],
    *,
    tolerance: float | str = 0.05,
    of: Any = "energy",
    max_seconds: float | str | None = 3600,
    cache: Cache = True,
    workers: int | None = None,
    client: Any = None,
    progress: Progress = None,
) -> xr.Dataset:
    """The mean `late_energy` of the equations themselves, with a 95% bound on its whole error.

    It chooses the paths, and raises the steps and the modes or cells from the experiment's own. If
    the scheme was left out, it takes the spectral one where that fits. Where it does not reach the
    tolerance, it warns, and gives what it has.

    Parameters
    ----------
    experiment : Experiment or mapping
        A mapping from labels to experiments gives the dimension `case`.
    tolerance : float
        The error that is allowed, as a share of the mean: 0.02, or "2%".
    of : str or function
        Another observable with one number in each step, such as the enstrophy or your own.
    max_seconds : float or None
        The time after which it stops, for each case. The same call then goes on from the cache.
    cache, workers, client, progress
        As for `run`.

    Returns
    -------
    xarray.Dataset
        The `mean`, and its `error`, which is the sum of `sampling_error`, `time_error` and
        `space_error`. Whether the tolerance is `reached` with no path failed, or else the
        `obstacle`; and a `summary`. See docs/interface.md for the orders and the levels.
    """
    tolerance, max_seconds = _read_tolerance(tolerance), _read_seconds(max_seconds)
    options = {"cache": cache, "workers": workers, "client": client, "progress": progress}
    are_cases = isinstance(experiment, Mapping)
    cases = checked_cases(experiment) if isinstance(experiment, Mapping) else {"": experiment}
    prepared = {}
    for label, case in cases.items():  # all are checked before the first one starts
        with naming(label if are_cases else None):
            prepared[label] = _recording(_as_computed(checked(case), tolerance), of)

    results = {}
    for label, (case, observable) in prepared.items():
        with naming(label if are_cases else None):
            found, finest, obstacle, notes = _searched(
                case, observable, tolerance, max_seconds, **options
            )
        results[label] = report.dataset(found, finest, observable, obstacle)
        if obstacle:
            answer = report.summary(found, finest, observable)
            notes.append(f"{answer} {report.percent(tolerance)} is not reached: {obstacle}.")
        for note in notes:
            warn(about(label) + note if are_cases else note)
    if not are_cases:
        return results[""]
    return comparison_of(as_cases(results)).drop_vars(RECORD)  # it is read as a table
