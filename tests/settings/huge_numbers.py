"""Gives huge numbers to every setting and argument under a memory cap. Run by test_huge_numbers.

Each call must work, or be refused by the package itself. This prints those that do neither.
"""

import inspect
import os
import random
import resource
import traceback
import warnings
from functools import partial
from pathlib import Path

import numpy as np

import sns_core
from sns_core import Experiment, analysis, convergence, extend, run, views
from sns_core.ensemble.job import Job
from sns_core.settings.experiment import SETTINGS
from sns_core.settings.kinds import Count, Real

CAP = 600e6  # bytes, beyond what the process holds at its start
SMALL = {"cells": 6, "scale": 1, "steps": 8, "end_time": 0.5, "viscosity": 0.01, "samples": 2}
SPECTRAL = SMALL | {"scheme": "spectral", "modes": 12}
TORUS = SPECTRAL | {"problem": "vortex_lattice", "boundary": "periodic"}
BASES = [
    SMALL,
    SPECTRAL | {"noise": "none"},
    TORUS | {"noise": "transport"},
    {"problem": "multiplicative_nonlinear", "cells": 4, "steps": 2, "samples": 2},
]
STUDY = {"cells": 4, "steps": [2, 4], "samples": 2, "cache": False}
COUNTS = [name for name, setting in SETTINGS.items() if isinstance(setting, Count)]
REALS = [name for name, setting in SETTINGS.items() if isinstance(setting, Real)]
chance = random.Random(0)


class StartedError(Exception):
    """A job has allocated its arrays and taken its first step. The rest would only take time."""


def first_step_only(job, engines, paths):
    next(job.work.fill(engines(), paths, job.results.arrays_for(paths)))
    raise StartedError


def huge_counts():
    """One that an array of it nearly fits the cap, one that it does not, and one beyond int64."""
    return [int(10 ** chance.uniform(*powers)) for powers in ((5, 6), (8, 12), (19, 39))]


def started(**settings):
    return run(Experiment(**settings), cache=False, workers=1)


def setting_calls():
    for base in BASES:
        for name in COUNTS + REALS:
            for value in huge_counts()[0 if name in COUNTS else 2 :]:
                yield partial(started, **base | {name: value})
        for _ in range(10):
            several = {name: chance.choice(huge_counts()) for name in chance.sample(COUNTS, 3)}
            yield partial(started, **base | several)
    # Numbers that are each within their limits, and too large together.
    yield partial(started, **BASES[3] | {"cells": 32, "truncation": 64, "steps": 1})
    yield partial(started, **SMALL | {"cells": 32, "scale": 15, "steps": 2**16})
    yield partial(started, **SPECTRAL | {"cells": 256, "steps": 512, "snapshots": 513})
    yield partial(convergence, "additive_general", **STUDY | {"samples": 10**6, "steps": [64, 128]})
    yield partial(convergence, "additive_general", **STUDY | {"steps": [2**16, 2**17]})


def argument_calls(result, study):
    """A huge number for each argument of `analysis` and `views` that takes a number."""
    experiment = Experiment(**SMALL)
    for module in (analysis, views):
        for function in (getattr(module, name) for name in module.__all__):
            parameters = inspect.signature(function).parameters
            first = {"result": result, "experiment": experiment, "study": study, "studies": study}
            for name, parameter in parameters.items():
                if any(kind in str(parameter.annotation) for kind in ("int", "float")):
                    for value in huge_counts():
                        yield partial(function, first[next(iter(parameters))], **{name: value})
    for value in huge_counts():
        yield partial(extend, result, value, cache=False)
        yield partial(run, experiment, workers=value, cache=False)
        yield partial(convergence, "additive_general", reference=value, **STUDY)
        yield partial(analysis.sweep, experiment, "samples", [value], noises=["additive"])
    yield partial(analysis.sweep, experiment, "seed", range(10**10))
    side = np.linspace(0, 1, 10**5)
    yield partial(analysis.velocity_at, result, side, side[:, None])


def fault(call):
    """What is wrong with the way in which a call ends; or None."""
    try:
        call()
    except StartedError:
        pass
    except Exception as error:
        last = traceback.extract_tb(error.__traceback__)[-1]
        is_ours = Path(last.filename).is_relative_to(Path(sns_core.__file__).parent)
        if not (isinstance(error, ValueError) and is_ours and last.line.startswith("raise")):
            return f"{error!r} at {last.filename}:{last.lineno}"
    return None


def main():
    warnings.simplefilter("ignore")
    result = run(Experiment(**TORUS), cache=False)
    study = convergence("additive_general", **STUDY)
    Job._compute_batch = first_step_only
    pages = int(Path("/proc/self/statm").read_text().split()[5])
    cap = int(pages * resource.getpagesize() + CAP)
    resource.setrlimit(resource.RLIMIT_DATA, (cap, resource.RLIM_INFINITY))
    os.environ["SNS_MEMORY_LIMIT"] = "400MB"
    calls = [*setting_calls(), *argument_calls(result, study)]
    for call in calls:
        if found := fault(call):
            print(call.func.__name__, call.keywords, found)
    print(len(calls), "calls")


if __name__ == "__main__":
    main()
