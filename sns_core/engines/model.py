"""All that an engine needs of an experiment, in a form that can be sent to another process."""

import math
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array
from ..noise.brownian import brownian_increments
from ..noise.coloured import coloured
from ..noise.matched import matched
from ..observables.own import OwnObservable
from ..problems.nudge import unit_nudge
from ..settings.experiment import Experiment, definitions_of, first_steps
from ..settings.formulation import Formulation
from ..spectral.waves import WaveLayers


class Model(Formulation):
    """An experiment's formulation, with its time step, discrete noise fields and increments."""

    def __init__(self, experiment: Experiment, fields: Any = None, restarts: int = 0) -> None:
        """`restarts` counts the runs before this one, each of which was the start of the next."""
        super().__init__(experiment.to_dict(), definitions_of(experiment))
        self.experiment, self.restarts = experiment, restarts
        self.series = self.discretisation.series
        self._lap_time = experiment.extended_from or experiment.end_time
        self._lap_steps = first_steps(experiment)
        self.tau = self._lap_time / self._lap_steps
        self.problem.prepare(self.discretisation)
        self.own_observables = [one for one in self.observables if isinstance(one, OwnObservable)]
        for observable in self.own_observables:  # so that a fault is named before any step
            observable.trial_values(experiment.cells)
        if fields is None and self.pattern.is_users:  # now, as what that code reads may change
            fields = self._discretised_fields()
        if fields is not None:
            self.fields = fields

    def _discretised_fields(self) -> Any:
        if self.wave_layers:
            return self.wave_layers.fields
        sampled = self.pattern.fields_to_sample(self.discretisation)
        return self.discretisation.discretise(sampled, self.pattern.pieces)

    @cached_property
    def wave_layers(self) -> WaveLayers | None:
        """The waves, if the `fields` are their layers and not the single g."""
        waves = self.pattern.plane_waves()
        return WaveLayers(waves) if waves and self.has_wave_layers else None

    @cached_property
    def fields(self) -> Any:
        """The pattern's fields g, as `Discretisation.discretise` gives them.

        They can take seconds, and a run that is only planned, or is in the cache, needs none.
        """
        return self._discretised_fields()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model, (self.experiment, self.fields, self.restarts)

    def nudge(self, x: Array, y: Array) -> Array:
        """(component, point): what the setting `nudge` adds to the start."""
        return float(self.experiment.nudge) * unit_nudge(x, y, self.series.periodic)

    def increments(self, paths: Iterable[int], steps: int | None = None) -> Array:
        """The white Δβ (path, step, motion) of these paths, on its own steps or on others."""
        seed, numbers = self.experiment.seed, list(paths)
        steps = steps or self.experiment.steps
        in_a_lap = steps * self._lap_steps // self.experiment.steps
        laps = [
            brownian_increments(
                seed, numbers, in_a_lap, self.motions, self._lap_time, lap, self.restarts
            )
            for lap in range(math.ceil(steps / in_a_lap))
        ]
        return np.concatenate(laps, axis=1)[:, :steps]

    def driving(self, increments: Array) -> Array:
        """What an engine takes in place of the white Δβ (..., step, motion) from time 0 on."""
        if self.is_matched:
            return matched(increments)
        found, _ = coloured(increments, self.tau, self.experiment.correlation_time)
        return found
