"""The steps of live flows that need Python: those with a user's σ, or a forcing that changes.

The browser keeps each flow, and sends it along with the increments. All other flows it computes.
"""

import functools
import itertools
import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.settings.experiment import Experiment
from sns_core.views.player.live.flows import why_python_is_needed

MOST_STEPS = 128  # in one question, as in live/live_player.js
MOST_PAUSES = 50  # of the kernel, each after about 0.1 s. A flow that needs more has run away
MOST_ENGINES = 8  # that are kept, for all visitors


@functools.lru_cache(MOST_ENGINES)
def _engine(experiment: Experiment) -> SpectralEngine | None:
    """The engine of one noise's flow; None if that is for the browser to compute."""
    model = Model(experiment)
    return SpectralEngine(model) if why_python_is_needed(model) else None


class LiveSteps:
    """Takes the steps of one visitor's flows, whose recipe has this name.

    All visitors share the engines, so `take` is for one and the same thread.
    """

    def __init__(self, recipe: str, by_noise: Mapping[str, Experiment]) -> None:
        self.recipe = recipe
        self._by_noise = by_noise
        self._stop = threading.Event()

    def stop(self) -> None:
        """End all work for good, from any thread. `take` hears it even within a step."""
        self._stop.set()

    def take(self, noise: str, psi: Any, increments: Any, first: int) -> bytes | None:
        """The energies, and then the ψ, now and after each step, in float64. NaN marks a failure.

        `psi` is (part, j · i), and `increments` are the Δβ (step, motion) from step `first` on.
        Gives None after `stop`, and for a flow or increments that are not of these settings.
        """
        if noise not in self._by_noise or self._stop.is_set() or len(increments) > MOST_STEPS:
            return None
        engine = _engine(self._by_noise[noise])
        if engine is None:
            return None
        parts, count = engine.system.plan.parts, engine.system.basis.count
        flow, steps = np.array(psi, float), np.array(increments, float)
        if flow.shape != (parts, count**2) or steps.shape[1:] != (engine.model.motions,):
            return None
        calls = itertools.count(-len(steps))  # of `is_over`: one after each step, and one a pause

        def is_over() -> bool:
            return self._stop.is_set() or next(calls) > MOST_PAUSES

        path = engine.path_from(flow.reshape(parts, count, count), steps, first, is_over)
        if self._stop.is_set():
            return None
        streams, energies = path or (np.empty(0), np.full(len(steps) + 1, np.nan))
        return np.append(energies, streams).astype("<f8").tobytes()
