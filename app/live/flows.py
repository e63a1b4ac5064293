"""One path for each noise, without end, whose settings may change as it runs."""

import threading
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sns_core.arrays import Array
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine
from sns_core.ensemble.api import with_noise
from sns_core.noise.coloured import coloured
from sns_core.settings.experiment import Experiment
from sns_core.spectral.bases.boundaries import SERIES
from sns_core.spectral.bases.series import Series

from ..computing.limits import check_live

STROKE_WIDTH = 0.07  # the width of the fluid that a stroke takes along
STROKE_SPEED = 12.0  # the speed that it gives to that fluid, for each unit of its length


class Stretch(NamedTuple):
    """Some steps of one flow. `psi` and `energy` begin where the last stretch ended."""

    model: Model
    times: Array
    psi: Array  # (time, j, i)
    small: Array | None  # the same of the small scales, if there are any
    energy: Array
    increments: Array  # (step, mode)


def push_of(strokes: Sequence[Sequence[float]], series: Series, count: int) -> Array:
    """The velocity (component, j, i) that strokes (x₀, y₀, x₁, y₁) give, in `count` functions."""
    points, weights = series.rule(2 * count)
    values = np.zeros((2, len(points), len(points)))
    for start, end in np.reshape(strokes, (-1, 2, 2)):
        pieces = 1 + int(np.hypot(*end - start) / STROKE_WIDTH)  # each is a Gaussian bump
        for share in (np.arange(pieces) + 0.5) / pieces:
            away = points - (start + share * (end - start))[:, None]
            if series.periodic:
                away -= away.round()
            along_x, along_y = np.exp(-((away / STROKE_WIDTH) ** 2) / 2)
            bump = np.outer(along_y, along_x)
            values += STROKE_SPEED / pieces * (end - start)[:, None, None] * bump
    return series.projected(values, points, weights, count)


class LiveFlows:
    """The flows of one visitor. All noises get the same Brownian increments, and the same strokes.

    Attributes
    ----------
    restarted : set
        The noises whose flow could not be followed in the last stretch, and begins again.
    """

    def __init__(self, seed: int) -> None:
        self.time = 0.0
        self.restarted: set[str] = set()
        self._random = np.random.default_rng(seed)
        self._engines: dict[str, SpectralEngine] = {}
        self._psi: dict[str, Array] = {}  # (part, j, i), where each flow has come to
        self._z = np.zeros(0)  # (motion,): where a coloured noise has come to
        self._stop = threading.Event()

    def stop(self) -> None:
        """End these flows for good, from any thread. `advance` hears it even within a step."""
        self._stop.set()

    def _engine(self, experiment: Experiment, noise: str) -> SpectralEngine:
        """The noise's engine of the last stretch, or a new one if the settings have changed."""
        wanted, engine = with_noise(experiment, noise), self._engines.get(noise)
        if engine is not None and engine.model.experiment == wanted:
            return engine
        check_live(wanted)
        return SpectralEngine(Model(wanted))

    def advance(
        self,
        experiment: Experiment,
        noises: Sequence[str],
        steps: int,
        strokes: Sequence[Sequence[float]] = (),
    ) -> dict[str, Stretch]:
        """Go on under these spectral settings. A new noise begins at the problem's start.

        Gives no stretches after `stop`. Raises ValueError for what `check_live` refuses.
        """
        engines = {}
        for noise in noises:
            if self._stop.is_set():
                return {}
            engines[noise] = self._engine(experiment, noise)
        self._engines = engines
        tau = experiment.end_time / experiment.steps
        times = self.time + tau * np.arange(steps + 1)
        series = SERIES[experiment.boundary]
        count = series.count(experiment.modes)
        push = push_of(strokes, series, count)
        motions = max((engine.model.motions for engine in self._engines.values()), default=0)
        white = np.sqrt(tau) * self._random.standard_normal((steps, motions))
        z = self._z if len(self._z) == motions else 0.0
        increments, self._z = coloured(white, tau, experiment.correlation_time, z)

        found, ends = {}, {}
        for noise, engine in self._engines.items():
            own = increments[:, : engine.model.motions]
            before = series.resized(self._psi[noise], count) if noise in self._psi else None
            path = engine.stirred_path(before, push, own, round(self.time / tau), self._stop.is_set)
            if path is None:
                return {}
            psi, energy = path
            small = psi[:, 1] if psi.shape[1] > 1 else None
            found[noise] = Stretch(engine.model, times, psi[:, 0], small, energy, own)
            ends[noise] = psi[-1]
        self.restarted = {n for n, stretch in found.items() if np.isnan(stretch.energy[-1])}
        self._psi = {noise: psi for noise, psi in ends.items() if noise not in self.restarted}
        self.time = float(times[-1])
        return found
