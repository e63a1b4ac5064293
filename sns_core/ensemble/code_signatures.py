"""A few numbers that a result keeps of a user's code, by which a change to it is noticed.

A cache key would not do: it changes with Python's version, and with the last digit.
"""

import contextlib
import json
from typing import Any

import numpy as np

from ..arrays import Array
from ..noise.patterns.base import Pattern
from ..schemes import SCHEMES
from ..settings.experiment import Experiment, formulation_of
from ..storage.keys import scheme_behaviour

ATTRIBUTE = "own_code"
NOISE_ATTRIBUTE = "own_noise_"  # followed by its name, since a comparison may hold several


def _condensed(values: Array) -> list[float]:
    """The sum of some values' sizes, and three sums with weights that follow no pattern."""
    flat = np.ravel(values).astype(float)
    weights = np.cos(np.outer([1, 2, 3], np.arange(flat.size) ** 2 % 1009))
    return [float(f"{number:.8g}") for number in (abs(flat).sum(), *weights @ flat)]


def code_signatures(experiment: Experiment) -> dict[str, list[float]]:
    """A signature of each function of a user's that an experiment has, by what it is."""
    formulation = formulation_of(experiment)
    values = {
        f"the {part} of problem={experiment.problem!r}": found
        for part, found in sorted(formulation.problem.trial_values().items())
    }
    # Even without noise, since a comparison keeps its first run's attributes.
    with contextlib.suppress(ValueError):  # a run that needs the fields has said why
        values |= formulation.named_pattern().trial_values()
    for observable in formulation.observables:
        if observable.own_code:
            trials = np.nan_to_num(observable.trial_values(experiment.cells))
            values[f"the observable {observable.name!r}"] = trials
    if experiment.scheme not in SCHEMES.built_in:
        with contextlib.suppress(Exception):  # it need not be written for that trial's problem
            values[f"scheme={experiment.scheme!r}"] = scheme_behaviour(experiment, "additive")
    return {name: _condensed(found) for name, found in values.items()}


def _noise_signatures(experiment: Experiment) -> dict[str, list[float]]:
    """As `code_signatures`, for a user's noise."""
    noise = formulation_of(experiment).noise
    if not noise.own_code:
        return {}
    return {f"the force of noise={noise.name!r}": _condensed(noise.trial_values())}


def _by_attribute(experiment: Experiment) -> dict[str, dict[str, list[float]]]:
    return {
        ATTRIBUTE: code_signatures(experiment),
        NOISE_ATTRIBUTE + experiment.noise: _noise_signatures(experiment),
    }


def signature_attributes(experiment: Experiment) -> dict[str, str]:
    """The attributes of a result that hold the signatures, if it has any."""
    return {name: json.dumps(found) for name, found in _by_attribute(experiment).items() if found}


def _are_close(now: list[float], then: list[float]) -> bool:
    return np.allclose(now, then, 0, 1e-6 * then[0])


def check_same_fields(pattern: Pattern, attributes: dict[Any, Any]) -> None:
    """Raise ValueError if a result with these attributes had other fields under this name."""
    then = json.loads(attributes.get(ATTRIBUTE, "{}"))
    for name, values in pattern.trial_values().items():
        if name in then and not _are_close(_condensed(values), then[name]):
            raise ValueError(
                f"{name} has changed since this result was computed: register it as it was"
            )


def check_same_code(experiment: Experiment, attributes: dict[Any, Any]) -> None:
    """Raise ValueError if a result with these attributes came from other code than is here now."""
    for attribute, now in _by_attribute(experiment).items():
        then = json.loads(attributes[attribute]) if attribute in attributes else now
        for name in sorted({*then, *now}):
            is_in_both = name in then and name in now
            if not is_in_both or not _are_close(now[name], then[name]):
                raise ValueError(
                    f"{name} has changed since this result was computed: register its code as it "
                    "was, or start a new run, perhaps from a snapshot of this one"
                )
