"""Squared errors of a batch of paths, against an exact solution or another discrete one."""

from collections.abc import Iterator

import numpy as np

from ...arrays import Array
from ...discretisations.norms import Norms
from ...engines.base import Engine, Fields
from ...fem.space import grid
from ...noise.brownian import coarsen
from .solutions import ExactSolution, OwnSolution

QUANTITIES = ("velocity", "velocity_gradient", "pressure", "pressure_integral")
FUNCTIONALS = ("energy", "pressure_integral")


class Nodes(Norms):
    """The nodes of a mesh, as points at which a solution is asked for its values."""

    def __init__(self, cells: int) -> None:
        self.x, self.y = (z[:, None] for z in grid(2 * cells + 1))


class Track:
    """A batch of paths at one level of refinement, stepped along the finest grid of times."""

    def __init__(self, engine: Engine, fine_increments: Array, cells: int) -> None:
        """A user's observables get the velocity on a mesh of so many `cells`, at every level."""
        experiment = engine.model.experiment
        self.model, self.cells = engine.model, cells
        self.norms = engine.model.discretisation.norms()
        self.tau = engine.model.tau
        self.stride = fine_increments.shape[1] // experiment.steps
        increments = engine.model.driving(coarsen(fine_increments, experiment.steps))
        self._states: Iterator[Fields] = engine.states(increments)
        self.fields = next(self._states)
        self.integral = np.zeros_like(self.fields.pressure)  # P = ∫p dt

    def move_to(self, n: int) -> None:
        """Take a step, if one ends at the fine time n."""
        if n and n % self.stride == 0:
            self.fields = next(self._states)
            self.integral = self.integral + self.tau * self.fields.pressure

    def at_size(self, size: int) -> list[Array]:
        """u, p and P, at a resolution at least as fine."""
        flow = self.fields.whole_flow()
        return self.norms.refined(size, flow, self.fields.pressure, self.integral)

    def functionals(self) -> Array:
        """(functional, lane): the FUNCTIONALS now, which are the energy and ‖P‖; and a user's."""
        size = np.sqrt(self.norms.pressure(self.integral))
        rows = [self.fields.energy, size]
        if self.model.own_observables:
            rows += self.observed(self.model.discretisation.on_grid(self.fields.flow, self.cells))
        return np.array(rows)

    def observed(self, velocity: Array) -> list[Array]:
        """Each of a user's observables (lane,), of a velocity (lane, component, y, x)."""
        return [np.array([one.value(u) for u in velocity]) for one in self.model.own_observables]


class Gap:
    """The difference between two tracks, at the times that both have.

    A `rough` pressure is white in time, so its means over the longer step are compared.
    """

    def __init__(self, track: Track, other: Track, rough: bool) -> None:
        self.track, self.other, self.rough = track, other, rough
        self.stride = max(track.stride, other.stride)
        self._before: Array | float = 0.0

    def measure(self, _n: int) -> Array:
        """(quantity, lane): the squared gaps now."""
        norms = max(self.track.norms, self.other.norms, key=lambda one: one.size)
        u, p, integral = map(
            np.subtract, self.track.at_size(norms.size), self.other.at_size(norms.size)
        )
        if self.rough:
            p = (integral - self._before) / max(self.track.tau, self.other.tau)
            self._before = integral
        return np.array(
            [
                norms.velocity(u),
                norms.velocity(u, gradient=True),
                *map(norms.pressure, (p, integral)),
            ]
        )

    def functionals(self) -> Array:
        """(functional, lane): the other track's functionals, less this one's."""
        return self.other.functionals() - self.track.functionals()


class Error:
    """The difference between a track and the exact solution."""

    def __init__(self, track: Track, exact: ExactSolution | OwnSolution) -> None:
        self.track, self.exact = track, exact
        self.stride = track.stride

    def measure(self, n: int) -> Array:
        """(quantity, lane): the squared errors at the fine time n."""
        track, norms = self.track, self.track.norms
        computed = norms.velocity_values(track.fields.whole_flow())
        pairs = zip(computed, self.exact.velocity(norms, n), strict=True)
        u, dx, dy = (norms.of_values(found - true) for found, true in pairs)
        p, integral = self.exact.pressures(norms, n, self.stride)
        p_error = norms.of_values(norms.pressure_values(track.fields.pressure) - p)
        if n == 0:  # no step has given a pressure yet; NaN stays where no exact one is known
            p_error = np.where(np.isnan(p_error), np.nan, 0.0)
        return np.array(
            [u, dx + dy, p_error, norms.of_values(norms.pressure_values(track.integral) - integral)]
        )

    def functionals(self) -> Array:
        """(functional, lane): the exact functionals at the last time, less the track's."""
        norms, last = self.track.norms, len(self.exact.t) - 1
        energy = norms.of_values(self.exact.velocity(norms, last)[0]) / 2
        size = np.sqrt(norms.of_values(self.exact.pressures(norms, last, self.stride)[1]))
        rows, side = [energy, size], 2 * self.track.cells + 1
        if self.track.model.own_observables:
            velocity = self.exact.velocity(Nodes(self.track.cells), last)[0]
            rows += self.track.observed(np.moveaxis(velocity, -1, 0).reshape(-1, 2, side, side))
        return np.array(np.broadcast_arrays(*rows)) - self.track.functionals()
