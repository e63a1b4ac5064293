"""A batch of paths on its way through the kernel."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..linalg.lanes import zeros
from . import legendre, stepper
from .plan import Plan
from .pressure import Pressure
from .stepper import Batch, Control, Shared, advance

_CALL = 2e9  # multiply-adds in one kernel call, about a tenth of a second, so that Stop is heard


class Method:
    """What all batches of one thread share.

    Parameters
    ----------
    fields : (mode, component, j, i)
        The noise's g, in Legendre's polynomials. Unless the plan's products take them, they are
        additive noise.
    probes : (point, 2)

    Attributes
    ----------
    calmest : state
        The flow of least energy with the lid's values. All others differ from it orthogonally.
    """

    def __init__(self, plan: Plan, control: Control, fields: Array, probes: Array) -> None:
        self.plan, self.control, self.pressure = plan, control, Pressure(plan)
        self.basis = basis = plan.basis
        lift = plan.lid * basis.lift
        self.drag = plan.state(-plan.viscosity * basis.viscous(lift))
        self.calmest = -plan.state(basis.tested(legendre.curl(lift)))
        forms = legendre.curl_at(probes[:, 0], probes[:, 1], basis.count)
        self.at_rest = (forms * lift).sum(axis=(2, 3))
        none = np.empty((0, 0))
        arrays = (
            plan.grid.values(fields) if plan.noise_fields else none,
            none if plan.noise_fields else plan.state(basis.tested(fields)),
            self.calmest[None],
            (plan.state(basis.restrict(forms)) * plan.weight).reshape(-1, *self.calmest.shape),
        )
        self.shared = Shared(plan.room, plan.tiles, *(self._for_kernel(a) for a in arrays))

    def _for_kernel(self, rows: Array) -> Array:
        aligned = zeros((len(rows), rows[:1].size), self.plan.dtype)
        aligned[:] = rows.reshape(aligned.shape)
        return aligned

    def state(self, psi: Array) -> Array:
        """The state nearest to a stream function with the lid's values."""
        return self.plan.state(
            self.basis.tested(legendre.curl(psi - self.plan.lid * self.basis.lift))
        )

    def psi(self, state: Array) -> Array:
        """A state's stream function, in Legendre's polynomials."""
        return self.basis.expand(self.plan.coefficients(state), self.plan.lid)


class Paths:
    """Paths that begin at one state, or each at its own.

    Attributes
    ----------
    energy : (path, step)
    at_probes : (path, step, point, component)
        Of the steps last taken, or of the start. NaN from where a path has failed.
    source : (path, 3, class, slot)
        The part of the rate that is given from outside, see `Batch`.
    """

    def __init__(self, method: Method, start: Array, count: int) -> None:
        self.method, self.step, self._summed_from = method, 0, 0
        plan = method.plan
        self._states = zeros((count, 3, *start.shape[-2:]), plan.dtype)
        self._states[:, 0] = start = np.broadcast_to(start, self._states[:, 0].shape)
        self._sums = zeros((count, 5, *plan.grid.shape), plan.dtype)
        self._clocks = np.zeros((count, len(stepper.CLOCK)))
        self._clocks[:, stepper.LEFT] = 1
        self._clocks[:, stepper.SUBSTEP] = 1 / np.ceil(1 / min(method.control.longest, 1))
        self.source = zeros(self._states.shape, plan.dtype)
        self.source[:, 0] = method.drag
        self._clocks[:, stepper.FAILED] = np.isnan(start).any(axis=(1, 2))
        squares = (plan.weight * (start - method.calmest) ** 2).reshape(count, 1, -1).sum(axis=2)
        at_probes = start.reshape(count, 1, -1) @ method.shared.probes.T
        self._take(np.concatenate([squares[..., None], at_probes], axis=2))

    def _take(self, readings: Array) -> None:
        self.energy = (readings[..., 0] + self.method.control.least_square) / 2
        self.at_probes = readings[..., 1:].reshape(*self.energy.shape, -1, 2) + self.method.at_rest

    @property
    def failed(self) -> Array:
        """(path,): whether it has been given up."""
        return self._clocks[:, stepper.FAILED] > 0

    def psi(self) -> Array:
        """(path, j, i): the stream functions now."""
        psi = self.method.psi(self._states[:, 0])
        psi[self.failed] = np.nan
        return psi

    def advance(self, beta: Array) -> Iterator[None]:
        """Take the steps of these Δβ/τ (path, step, mode), with a pause now and then."""
        method, plan = self.method, self.method.plan
        shape = *beta.shape[:2], 1 + len(method.shared.probes), plan.width
        readings, beta = np.full(shape, np.nan, plan.dtype), np.ascontiguousarray(beta, plan.dtype)
        batch = Batch(self._states, self._sums, self._clocks, beta, self.source, readings)
        budget, lanes = int(_CALL / (plan.cost + 1e4)) + 2, ((0,) * plan.width, (0,) * plan.lanes)
        while not advance(
            method.shared, plan.places, method.control, batch, self.step, budget, *lanes
        ):
            yield
        self.step += beta.shape[1]
        self._take(readings.astype(float) @ np.ones(plan.width))

    def take_impulse(self, load: Array) -> Array:
        """What P has gained since this was last asked for. `load` is as for `Pressure`."""
        method, plan = self.method, self.method.plan
        elapsed = (self.step - self._summed_from) * method.control.tau
        psi = method.basis.expand(plan.coefficients(self._states[:, 2]), plan.lid * elapsed)
        gain = method.pressure(self._sums, psi, load)
        gain[self.failed] = np.nan
        self._states[:, 2], self._sums[:, : len(method.pressure.tests)] = 0, 0
        self._summed_from = self.step
        return gain
