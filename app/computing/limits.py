"""What a visitor may ask this server to compute.

Each check takes any values, builds nothing large, and so comes before a work is planned.
"""

import dataclasses
import functools
import os
import shutil
from collections.abc import Iterable, Mapping
from typing import Any

from sns_core.discretisations.modes import MOST_POLYNOMIALS
from sns_core.engines import engine_of
from sns_core.ensemble.costs import Estimate, check_limits, estimate
from sns_core.ensemble.restart.extended_work import work_of
from sns_core.machine import usable_cores
from sns_core.settings.experiment import SETTINGS, Experiment, formulation_of
from sns_core.settings.kinds import read_count, refusal
from sns_core.settings.limits import DASHBOARD_LIMITS, Limits, duration, memory_limit, size
from sns_core.storage.cache import Entry, cache_folder, entries, size_limit
from sns_core.storage.lazy import LAZY_BYTES
from sns_core.storage.tracing import UntraceableCodeError
from sns_core.views.player.live.flows import check_watchable

from .opened import is_opened

# These hold under the default limits, and grow with any that is raised: see `_budget`.
_PATH_BUDGET = 12e6  # bytes on disk, for one path
_RUN_BUDGET = 2 * 86400  # seconds of one core, for all paths of one run
_PAGE_BUDGET = 4e9  # bytes of memory, for all runs of one page

MOST_SCALE = 15  # what 32 cells hold. On the modes, the noise's fields cost its fourth power
WAVES_PER_VORTEX = 4  # so many take about as long to build as a vortex of the finest lattice
MOST_PROBES = 100
MOST_NUDGE = 1  # as large as the flows. No estimate counts the substeps that a larger one needs
MOST_SUBSTEPS = 10_000  # in one step
LIVE_MEMORY_SHARE = 1 / 8  # of a page's memory, for the flow of one noise
MOST_LINK_PARAMETERS = 100
MOST_LINK_CHARACTERS = 16_000


def _from_environment(variable: str, default: int, least: int) -> int:
    value = read_count(variable, os.environ.get(variable, default))
    if value < least:
        raise refusal(variable, value, f"is out of range: choose {least} or more")
    return value


def server_limits() -> Limits:
    """The limits that SNS_MAX_CELLS, _STEPS, _SAMPLES and _MODES set, or else their defaults."""
    limits = {
        name: _from_environment(f"SNS_MAX_{name.upper()}", default, SETTINGS[name].bounds[0])
        for name, default in vars(DASHBOARD_LIMITS).items()
    }
    return Limits(**limits)


def _largest_runs(limits: Limits) -> list[Estimate]:
    """The cost of a usual run at these limits: on the elements, and on either kind of modes."""
    elements = Experiment(**vars(limits))
    walls = elements.replace(scheme="spectral", modes=min(limits.modes, MOST_POLYNOMIALS))
    torus = Experiment(
        problem="vortex_lattice", scheme="spectral", boundary="periodic", **vars(limits)
    )
    return [estimate(elements), estimate(walls), estimate(torus)]


@functools.lru_cache(8)
def _budget(allowed: Limits) -> Estimate:
    """The most seconds of a run, memory of a page and disk of a path, under these limits."""
    raised = {
        name: max(most, getattr(allowed, name)) for name, most in vars(DASHBOARD_LIMITS).items()
    }
    pairs = list(zip(_largest_runs(Limits(**raised)), _largest_runs(DASHBOARD_LIMITS), strict=True))
    more_paths = raised["samples"] / DASHBOARD_LIMITS.samples
    return Estimate(
        seconds=_RUN_BUDGET * max(new.seconds / old.seconds for new, old in pairs),
        memory=_PAGE_BUDGET * max(new.memory / old.memory for new, old in pairs),
        disk=_PATH_BUDGET * max(new.disk / old.disk for new, old in pairs) / more_paths,
    )


def check_link(query: Mapping[str, Any]) -> None:
    """Raise ValueError for a link that is too long to be read quickly."""
    if len(query) > MOST_LINK_PARAMETERS:
        raise ValueError(
            f"this link has {len(query)} parameters, above the limit of {MOST_LINK_PARAMETERS}: "
            "remove some"
        )
    length = sum(len(name) + len(str(value)) for name, value in query.items())
    if length > MOST_LINK_CHARACTERS:
        raise ValueError(
            f"this link has {length} characters, above the limit of {MOST_LINK_CHARACTERS}: "
            "shorten it"
        )


def _check_scales(experiment: Experiment, most: int) -> None:
    """Raise ValueError for a lattice finer than `most`, even one that this run does not use."""
    for name in ("scale", "initial_scale"):
        value = getattr(experiment, name)
        if value > most:
            raise ValueError(f"{name}={value} is beyond the limit of {most}: lower {name}")


def _check_fields(experiment: Experiment, most: int) -> None:
    """Raise ValueError for a noise with more than `most` fields that are built one by one.

    That is in no estimate, and Stop cannot end it. Waves that the modes hold need no building.
    """
    formulation = formulation_of(experiment)
    # The number of a user's own fields is for whoever serves to choose.
    if formulation.has_wave_layers or formulation.pattern.is_users:
        return
    if formulation.motions > most:
        raise ValueError(
            f"this noise has {formulation.motions} fields, above the limit of {most}: narrow "
            "wavenumbers, or choose the spectral scheme on the torus"
        )


def check_shown(experiment: Experiment) -> None:
    """Raise ValueError for settings that no run can have, and that are too large to be drawn.

    `check` implies this. It is for an experiment that is drawn without being run.
    """
    check_limits(experiment, Limits())
    discretisation = formulation_of(experiment).discretisation
    finest = discretisation.size // discretisation.vortex_needs.least - 1
    _check_scales(experiment, max(finest, MOST_SCALE))


def _check_computed(experiment: Experiment) -> None:
    """Raise ValueError for a run that this server does not compute."""
    allowed = server_limits()
    check_limits(experiment, allowed)
    most_scale = max(allowed.cells // 2 - 1, MOST_SCALE)
    _check_scales(experiment, most_scale)
    _check_fields(experiment, WAVES_PER_VORTEX * (most_scale + 1) ** 2)
    check_shown(experiment)
    if len(experiment.probes) > MOST_PROBES:
        raise ValueError(
            f"{len(experiment.probes)} probes are beyond the limit of {MOST_PROBES}: give fewer"
        )
    if abs(experiment.nudge) > MOST_NUDGE:
        raise ValueError(
            f"nudge={experiment.nudge:g} is beyond the limit of ±{MOST_NUDGE}: choose a smaller one"
        )
    engine_of(experiment).check_substeps(experiment, MOST_SUBSTEPS)

    cost, budget = estimate(experiment), _budget(allowed)
    path_bytes = cost.disk / _path_count(experiment)
    if path_bytes > budget.disk:
        remedy = f"lower snapshots (usually {SETTINGS['snapshots'].default})"
        if experiment.extended_from:
            remedy += " or end_time"
        raise ValueError(
            f"one path would take {size(path_bytes)}, above the limit of {size(budget.disk)}: "
            f"{remedy}"
        )
    if not cost.seconds <= budget.seconds:  # NaN too
        raise ValueError(
            f"this run would take about {duration(cost.seconds)} of one core, above the limit of "
            f"{duration(budget.seconds)}: lower samples or end_time"
        )


def _path_count(experiment: Experiment) -> int:
    """The paths that are computed. Without noise, one stands for all."""
    return int(experiment.samples) if formulation_of(experiment).random else 1


def _has_similar_entry(experiment: Experiment) -> bool:
    """Whether the cache has a run of this problem and size. This reads every description."""
    resolution = formulation_of(experiment).discretisation.setting
    names = ("problem", "scheme", "steps", resolution)
    for entry in entries(cache_folder()):
        settings = (entry.description() or {}).get("settings", {})
        if all(settings.get(name) == getattr(experiment, name) for name in names):
            return True
    return False


def _complete_entry(experiment: Experiment) -> Entry | None:
    """The cache's entry for an experiment, if it has all paths."""
    try:
        entry = Entry(cache_folder(), work_of(experiment).key())
    except (ValueError, UntraceableCodeError):  # such a run is not read from the cache
        return None
    return entry if entry.paths_in_a_row() >= _path_count(experiment) else None


def _opens_anyway(experiment: Experiment) -> bool:
    """Whether a run beyond the server's limits is stored, and so needs no computing."""
    try:
        check_shown(experiment)
    except ValueError:
        return False
    if is_opened(experiment):
        return True
    formulation = formulation_of(experiment)
    # The key of a user's functions needs their values at the resolution, which may be a huge one.
    has_own_code = formulation.pattern.is_users or formulation.problem.own_code
    if has_own_code and not _has_similar_entry(experiment):
        return False
    return _complete_entry(experiment) is not None


def check(experiment: Experiment) -> None:
    """Raise ValueError for a run beyond the limits, unless the cache or a file has all of it."""
    try:
        _check_computed(experiment)
    except ValueError as error:
        if not _opens_anyway(experiment):
            raise ValueError(f"{error}, or compute it with `sns run` and open it here") from None


def check_live(experiment: Experiment) -> None:
    """Raise ValueError for one noise's settings that the Live tab does not run."""
    # A live flow stores nothing, so its snapshots do not count.
    one_path = experiment.replace(samples=1, snapshots=2)
    _check_computed(one_path)
    check_watchable(one_path)
    step = engine_of(one_path).step_cost(one_path, 1)
    most_memory = LIVE_MEMORY_SHARE * _budget(server_limits()).memory
    if step.memory > most_memory:
        raise ValueError(
            f"this flow would take {size(step.memory)} of memory, above the limit of "
            f"{size(most_memory)}: lower modes, or give the noise fewer fields"
        )


@dataclasses.dataclass
class _PageCost:
    """The bytes that the runs of one page take together."""

    results: float = 0.0  # in memory
    workers: float = 0.0  # in memory, with one worker for each run that is being computed
    cached: float = 0.0  # on disk, where the cache cannot remove them while the page is open
    only_on_disk: float = 0.0  # still to be written, and too large to be held in memory


def _page_cost(experiments: Iterable[Experiment], side_by_side: bool) -> _PageCost:
    """The cost of these runs. One that is stored needs no worker and no further disk."""
    total, workers = _PageCost(), []
    for experiment in dict.fromkeys(experiments):
        cost = estimate(experiment)
        is_in_memory = cost.disk <= LAZY_BYTES
        if is_in_memory:
            total.results += cost.disk
        if is_opened(experiment):
            continue
        entry = _complete_entry(experiment)
        if entry is None or not entry.kept:  # a kept one stays whatever the page does
            total.cached += cost.disk
        if entry is None:
            workers.append(cost.memory)
            if not is_in_memory:
                total.only_on_disk += cost.disk
    total.workers = sum(workers) if side_by_side else max(workers, default=0.0)
    return total


def _free_disk() -> int:
    """The free bytes where the cache is, or will be."""
    folder = cache_folder()
    existing = next(one for one in (folder, *folder.parents) if os.path.exists(one))
    return shutil.disk_usage(existing).free


def check_together(experiments: Iterable[Experiment], side_by_side: bool = True) -> int:
    """Raise ValueError if the runs of one page, each of which has passed `check`, are too large.

    Gives the most workers that the memory allows: for each run if they are computed
    `side_by_side`, and else for all together. It is between 1 and the number of cores.
    """
    cost = _page_cost(experiments, side_by_side)
    remedy = "lower samples or snapshots, or compare fewer runs"
    usable = max(memory_limit() - LAZY_BYTES, 0)  # as for the workers of any job
    most_memory = min(_budget(server_limits()).memory, usable)
    if cost.results + cost.workers > most_memory:
        raise ValueError(
            f"together these runs would take {size(cost.results + cost.workers)} of memory, above "
            f"the limit of {size(most_memory)}: {remedy}"
        )
    if not cost.workers:  # all are stored, so nothing is written
        return usable_cores()
    most_disk = size_limit(cache_folder())
    if cost.cached > most_disk:
        raise ValueError(
            f"together these runs would take {size(cost.cached)} on disk, above the limit of "
            f"{size(most_disk)}: {remedy}, or raise SNS_CACHE_LIMIT on the server"
        )
    if cost.only_on_disk and cost.only_on_disk > (free := _free_disk()):
        raise ValueError(
            f"together these runs would take {size(cost.only_on_disk)} on disk, and the server "
            f"has {size(free)} free: {remedy}"
        )
    return max(min(int((most_memory - cost.results) // cost.workers), usable_cores()), 1)
