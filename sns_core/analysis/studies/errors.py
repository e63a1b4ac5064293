"""Squared errors of a batch of paths, against an exact solution or another discrete one."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...discretisations.norms import norms_of
from ...engines.base import Engine, Fields
from ...noise.brownian import coarsen
from .solutions import ExactSolution, OwnSolution

QUANTITIES = ("velocity", "velocity_gradient", "pressure", "pressure_integral")
FUNCTIONALS = ("energy", "pressure_integral")


class Track:
    """One discretisation of a batch of paths, stepped along a fine grid of times."""

    def __init__(self, engine: Engine, fine_increments: Array) -> None:
        experiment = engine.model.experiment
        self.norms, self.tau = norms_of(experiment), engine.model.tau
        self.stride = fine_increments.shape[1] // experiment.steps
        self._states: Iterator[Fields] = engine.states(coarsen(fine_increments, experiment.steps))
        self.fields = next(self._states)
        self.integral = self.fields.pressure

    def move_to(self, n: int) -> None:
        """Take a step, if one ends at the fine time n."""
        if n and n % self.stride == 0:
            self.fields = next(self._states)
            self.integral = self.integral + self.tau * self.fields.pressure

    def at_size(self, size: int) -> list[Array]:
        """u, p and P, at a resolution at least as fine."""
        return self.norms.refined(size, self.fields.velocity, self.fields.pressure, self.integral)

    def functionals(self) -> Array:
        """(functional, lane)."""
        size = np.sqrt(self.norms.pressure(self.integral))
        return np.array([self.fields.energy, size])


class Gap:
    """Between a track and another, at the times that both have."""

    def __init__(self, track: Track, other: Track, rough: bool) -> None:
        self.track, self.other, self.rough = track, other, rough
        self.stride = max(track.stride, other.stride)
        self._before: Array | float = 0.0

    def measure(self, _n: int) -> Array:
        """(quantity, lane). A rough pressure is compared through the difference quotient of P."""
        on = max(self.track.norms, self.other.norms, key=lambda norms: norms.size)
        u, p, integral = map(np.subtract, self.track.at_size(on.size), self.other.at_size(on.size))
        if self.rough:
            p = (integral - self._before) / max(self.track.tau, self.other.tau)
            self._before = integral
        return np.array([on.velocity(u), on.velocity(u, True), *map(on.pressure, (p, integral))])

    def functionals(self) -> Array:
        """The other track's, less this one's."""
        return self.other.functionals() - self.track.functionals()


class Error:
    """Between a track and the exact solution."""

    def __init__(self, track: Track, exact: ExactSolution | OwnSolution) -> None:
        self.track, self.exact, self.stride = track, exact, track.stride

    def measure(self, n: int) -> Array:
        """(quantity, lane) at the fine time n."""
        track, on = self.track, self.track.norms
        pairs = zip(
            on.velocity_values(track.fields.velocity), self.exact.velocity(on, n), strict=True
        )
        u, dx, dy = (on.of_values(found - true) for found, true in pairs)
        p, integral = self.exact.pressures(on, n, self.stride)
        p_error = on.of_values(on.pressure_values(track.fields.pressure) - p) * (n > 0)
        return np.array(
            [u, dx + dy, p_error, on.of_values(on.pressure_values(track.integral) - integral)]
        )

    def functionals(self) -> Array:
        """The exact solution's at the last time, less the track's."""
        on, last = self.track.norms, len(self.exact.t) - 1
        energy = on.of_values(self.exact.velocity(on, last)[0]) / 2
        size = np.sqrt(on.of_values(self.exact.pressures(on, last, self.stride)[1]))
        return np.array(np.broadcast_arrays(energy, size)) - self.track.functionals()
