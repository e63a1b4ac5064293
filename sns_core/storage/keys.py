"""Cache keys: a digest of everything that changes a result, a user's own code included."""

import hashlib
import json
from collections.abc import Iterable
from typing import Any

import numpy as np

from ..engines.model import Model
from ..engines.native import NativeEngine
from ..observables.base import Observable
from ..problems import PROBLEMS
from ..schemes import SCHEMES
from ..settings.experiment import SETTINGS, Experiment, formulation_of, with_functions_of
from ..version import FORMAT, NUMERICS
from .tracing import trace

_ALWAYS = (
    *("problem", "equation", "noise", "viscosity", "scheme"),
    *("cells", "end_time", "steps", "tolerance", "engine"),
)
# These count only where they are in use, so that runs stored before they existed keep their keys.
_UNLESS_DEFAULT = ("extended_from", "boundary", "element", "drag", "hyperviscosity", "nudge")


def digest(*parts: Any) -> str:
    """A short hash of arrays, bytes and what JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            part = repr(part.shape).encode() + part.tobytes()
        total.update(part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode())
    return total.hexdigest()[:24]


def deciding_settings(experiment: Experiment) -> dict[str, Any]:
    """The settings on which a path's states depend. Equal runs have equal ones."""
    formulation = formulation_of(experiment)
    names = [
        *_ALWAYS,
        formulation.discretisation.setting,
        *formulation.problem.parameters,
        *formulation.noise.parameters,
        *formulation.pattern.parameters,
    ]
    unless_default = list(_UNLESS_DEFAULT)
    if formulation.random:
        names.append("seed")
        unless_default += ["pattern", "correlation_time"]
    if formulation.power_law:
        names += ["power", "regularisation"]
    if formulation.is_matched:
        names.append("interpolation")
    if formulation.noise.uses_velocity:
        names.append("calculus")
    names += [
        name for name in unless_default if getattr(experiment, name) != SETTINGS[name].default
    ]
    return {name: getattr(experiment, name) for name in names}


def scheme_behaviour(experiment: Experiment, noise: str) -> Any:
    """Two steps on a tiny mesh, which show a change in what a user's scheme reads elsewhere."""
    tiny = with_functions_of(
        experiment, scheme=experiment.scheme, noise=noise, cells=3, scale=0, steps=2, end_time=0.1
    )
    model = Model(tiny)
    *_, last = NativeEngine(model).states(model.increments([0]))
    return np.append(last.flow[..., 0], last.pressure[:, 0]).astype(np.float32)


def model_key(model: Model) -> str:
    """The digest of all that decides a path's states. Raises UntraceableCodeError."""
    experiment = model.experiment
    settings = deciding_settings(experiment)
    parts: list[Any] = [FORMAT, NUMERICS, settings]
    if model.random and model.named_pattern().is_users:  # it acts through these values alone
        settings.pop("pattern", None)
        parts += model.discretisation.key_arrays(model.fields)
    if model.noise.own_code:
        parts += [*trace(model.noise.own_code, {}), model.noise.trial_values().astype(np.float32)]
    if experiment.scheme not in SCHEMES.built_in:
        noise = "none" if experiment.noise == "none" else "additive"
        parts += [*trace(model.scheme, {}), scheme_behaviour(experiment, noise)]
    if type(model.problem) is not PROBLEMS.built_in_entry(experiment.problem):
        parts += [*trace(model.problem.own_code, {}), *model.problem.key_values()]
    return digest(*parts)


def observable_keys(model: Model, observables: Iterable[Observable]) -> list[Any]:
    """The parts of a digest for some observables of a model. Raises UntraceableCodeError."""
    parts: list[Any] = []
    for observable in observables:
        parts.append(observable.name)
        if observable.own_code:
            trials = observable.trial_values(model.experiment.cells).astype(np.float32)
            parts += [*trace(observable.own_code, {}), trials]
    return parts
