"""The steps of live flows that need Python: those with a user's σ, or a forcing that changes.

The browser keeps each flow, and sends it along with the increments. All other flows it computes.
"""

import threading
from collections.abc import Mapping
from typing import Any

import numpy as np

from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.settings.experiment import Experiment

MOST_STEPS = 128  # in one question, as in live/live_player.js
MOST_SECONDS = 5  # that they may be expected to take


class LiveSteps:
    """Takes the steps of one visitor's flows under one choice of settings.

    Each noise is for one thread at a time.
    """

    def __init__(self, by_noise: Mapping[str, Experiment]) -> None:
        self._by_noise = by_noise
        self._engines: dict[str, SpectralEngine] = {}
        self._stop = threading.Event()

    def stop(self) -> None:
        """End all work for good, from any thread. `take` hears it even within a step."""
        self._stop.set()

    def take(self, noise: str, psi: Any, increments: Any, first: int) -> bytes | None:
        """The energies, and then the ψ, now and after each step, in float64. NaN marks a failure.

        `psi` is (part, j · i), and `increments` are the Δβ (step, motion) from step `first` on.
        Gives None after `stop`, and for a flow or increments that are not of these settings.
        """
        if noise not in self._by_noise or self._stop.is_set():
            return None
        if noise not in self._engines:
            self._engines[noise] = SpectralEngine(Model(self._by_noise[noise]))
        engine = self._engines[noise]
        model, system = engine.model, engine.system
        flow, steps, count = np.array(psi, float), np.array(increments, float), system.basis.count
        if flow.shape != (system.plan.parts, count**2) or steps.shape[1:] != (model.motions,):
            return None
        seconds = len(steps) * engine.step_cost(model.experiment, 1).seconds
        if len(steps) > MOST_STEPS or seconds > MOST_SECONDS:
            return None
        path = engine.path_from(flow.reshape(-1, count, count), steps, first, self._stop.is_set)
        if path is None:
            return None
        streams, energies = path
        return np.append(energies, streams).astype("<f8").tobytes()
