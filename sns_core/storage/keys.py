"""Cache keys: a digest of everything that changes a result, a user's own code included."""

import hashlib
import json
from typing import Any

import numpy as np

from ..engines.model import Model, deciding_settings
from ..engines.native import NativeEngine
from ..problems.own import OwnProblem
from ..schemes import SCHEMES
from ..settings.experiment import Experiment
from ..version import FORMAT, NUMERICS
from .tracing import trace


def digest(*parts: Any) -> str:
    """A short hash of arrays, bytes and what JSON can hold."""
    total = hashlib.sha256()
    for part in parts:
        if isinstance(part, np.ndarray):
            part = repr(part.shape).encode() + part.tobytes()
        total.update(part if isinstance(part, bytes) else json.dumps(part, sort_keys=True).encode())
    return total.hexdigest()[:24]


def _behaviour(experiment: Experiment) -> Any:
    """Two steps on a tiny mesh, which show a change in what the code reads from elsewhere."""
    noise = "none" if experiment.noise == "none" else "additive"
    tiny = Experiment(
        scheme=experiment.scheme, noise=noise, cells=3, scale=0, steps=2, end_time=0.1
    )
    model = Model(tiny)
    *_, last = NativeEngine(model).states(model.increments([0]))
    return np.append(last.velocity[..., 0], last.pressure[:, 0]).astype(np.float32)


def model_key(model: Model) -> str:
    """The digest of all that decides a path's states. Raises UntraceableCodeError."""
    experiment = model.experiment
    parts: list[Any] = [FORMAT, NUMERICS, deciding_settings(experiment)]
    if model.random and experiment.shape != "vortex":  # a shape acts through these values alone
        g = model.fields
        parts += [g] if model.spectral else [g.data, g.indices, g.indptr]
    if experiment.scheme not in SCHEMES.built_in:
        parts += [*trace(model.scheme, {}), _behaviour(experiment)]
    if isinstance(model.problem, OwnProblem):
        parts += [
            *trace(model.problem.own_code, {}),
            *model.problem.some_values(),
            model.problem.is_exact(),
        ]
    return digest(*parts)
