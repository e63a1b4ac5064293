"""A batch of paths on its way through the kernel."""

from collections.abc import Iterator

import numpy as np

from ..arrays import Array
from ..linalg.lanes import zeros
from . import stepper
from .plan import RatePlan
from .pressure import Pressure
from .stepper import Batch, Control, Shared, advance

_CALL = 2e9  # multiply-adds in one kernel call, about a tenth of a second, so that Stop is heard


class GalerkinSystem:
    """What all batches of one thread share.

    Parameters
    ----------
    fields : (mode, component, j, i)
        The noise's g, in the series. Unless the plan's products take them, they are additive
        noise: for u, or where there is an η, for that.
    probes : (point, 2)
    drifts : bool
        The last field has no Brownian motion: it is steady.

    Attributes
    ----------
    least_energy_state : state
        The flow of least energy with the lid's values. All others differ from it orthogonally.
    """

    def __init__(
        self, plan: RatePlan, control: Control, fields: Array, probes: Array, drifts: bool = False
    ) -> None:
        self.plan, self.control, self.pressure, self.drifts = plan, control, Pressure(plan), drifts
        self.basis = basis = plan.basis
        lift = plan.lid * basis.lift
        on_lift = plan.linear.combine(basis.tested(basis.series.curl(lift)), basis.viscous(lift))
        self.lid_viscous_term = self.whole(plan.state(-on_lift))
        self.least_energy_state = -self.pushed(basis.series.curl(lift))
        forms = basis.series.curl_at(probes[:, 0], probes[:, 1], basis.count)
        self.at_rest = (forms * lift).sum(axis=(2, 3))
        none, squares = np.empty((0, 0)), [plan.weight]
        if basis.series.periodic:  # ‖ω‖²
            squares.append(plan.in_slots(basis.mass * basis.damping))
        kicks = none if plan.noise_fields else self.pushed(fields)
        if plan.parts > 1:
            kicks = -plan.relaxation * np.roll(kicks, 4, axis=-2)
        arrays = (
            plan.grid.values(fields) if plan.noise_fields else none,
            kicks,
            self.least_energy_state[None],
            self.whole(np.array(squares)),
            self.whole(plan.state(basis.restrict(forms)) * plan.weight).reshape(
                -1, *self.least_energy_state.shape
            ),
        )
        self.shared = Shared(plan.workspace, plan.tiles, *(self._for_kernel(a) for a in arrays))

    def _for_kernel(self, rows: Array) -> Array:
        aligned = zeros((len(rows), rows[:1].size), self.plan.dtype)
        aligned[:] = rows.reshape(aligned.shape)
        return aligned

    def whole(self, state: Array) -> Array:
        """A state of u, with zeros for η if there is one."""
        return np.concatenate([state, 0 * state][: self.plan.parts], axis=-2)

    def pushed(self, velocity: Array) -> Array:
        """The state whose u is nearest to a field (..., component, j, i), with still walls."""
        return self.whole(self.plan.state(self.basis.tested(velocity)))

    def state(self, psi: Array, small: Array | None = None) -> Array:
        """The state nearest to a stream function with the lid's values, and to that of η."""
        curl = self.basis.series.curl
        state = self.pushed(curl(psi - self.plan.lid * self.basis.lift))
        if small is not None and self.plan.parts > 1:
            state[..., 4:, :] = self.plan.state(self.basis.tested(curl(small)))
        return state

    def psi(self, state: Array, part: int = 0) -> Array:
        """A state's stream function in the series: that of u, or as part 1 that of η."""
        c = self.plan.coefficients(state[..., 4 * part : 4 * part + 4, :])
        return self.basis.expand(c, 0 if part else self.plan.lid)


class PathBatch:
    """Paths that begin at one state, or each at its own.

    Attributes
    ----------
    energy : (path, step)
    enstrophy : (path, step)
        On the torus.
    at_probes : (path, step, point, component)
        Of the steps last taken, or of the start. NaN from where a path has failed.
    source : (path, 3, class, slot)
        The part of the rate that is given from outside, see `Batch`.
    """

    def __init__(self, method: GalerkinSystem, start: Array, count: int) -> None:
        self.method, self.step, self._summed_from = method, 0, 0
        plan = method.plan
        self._states = zeros((count, 3, *start.shape[-2:]), plan.dtype)
        self._states[:, 0] = start = np.broadcast_to(start, self._states[:, 0].shape)
        self._sums = zeros((count, 5, *plan.grid.shape), plan.dtype)
        self._clocks = np.zeros((count, len(stepper.CLOCK)))
        self._clocks[:, stepper.LEFT] = 1
        self._clocks[:, stepper.SUBSTEP] = 1 / np.ceil(1 / min(method.control.longest, 1))
        self.source = zeros(self._states.shape, plan.dtype)
        self.source[:, 0] = method.lid_viscous_term
        self._clocks[:, stepper.FAILED] = np.isnan(start).any(axis=(1, 2))
        away = (start - method.least_energy_state).reshape(count, 1, -1)
        at_probes = start.reshape(count, 1, -1) @ method.shared.probes.T
        self._take(np.concatenate([away**2 @ method.shared.squares.T, at_probes], axis=2))

    def _take(self, readings: Array) -> None:
        squares, probes = np.split(readings, [len(self.method.shared.squares)], axis=2)
        self.energy = (squares[..., 0] + self.method.control.least_square) / 2
        self.enstrophy = squares[..., 1] / 2 if squares.shape[2] > 1 else None
        self.at_probes = probes.reshape(*self.energy.shape, -1, 2) + self.method.at_rest

    @property
    def failed(self) -> Array:
        """(path,): whether it has been given up."""
        return self._clocks[:, stepper.FAILED] > 0

    def psi(self, part: int = 0) -> Array:
        """(path, j, i): the stream functions now, of u or of η."""
        psi = self.method.psi(self._states[:, 0], part)
        psi[self.failed] = np.nan
        return psi

    def advance(self, beta: Array) -> Iterator[None]:
        """Take the steps of these Δβ/τ (path, step, mode), with a pause now and then."""
        method, plan = self.method, self.method.plan
        if method.drifts:
            beta = np.pad(beta, [(0, 0), (0, 0), (0, 1)], constant_values=1)
        shape = *beta.shape[:2], len(method.shared.squares) + len(method.shared.probes), plan.width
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
        psi = method.basis.expand(plan.coefficients(self._states[:, 2, :4]), plan.lid * elapsed)
        gain = method.pressure(self._sums, psi, load)
        gain[self.failed] = np.nan
        self._states[:, 2], self._sums[:, : len(method.pressure.tests)] = 0, 0
        self._summed_from = self.step
        return gain
