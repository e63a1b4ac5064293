"""The Python side of the stepper: the equation that all paths share, and a batch of paths."""

import functools
import math
import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import Array
from ..linalg.lanes import zeros
from .plan import RatePlan
from .pointwise import SUM_SLOTS
from .pressure import Pressure
from .stepper.arguments import (
    CLOCK_SIZE,
    CONSTANT,
    FAILED,
    LEFT,
    SOURCE_SLOTS,
    STATE,
    STATE_SLOTS,
    SUBSTEP,
    Batch,
    Control,
    Shared,
)
from .stepper.driver import advance
from .stepper.work import FIRST_MOMENT, TOTALS, WORK_SLOTS
from .waves import WaveLayers, WavesOnGrid, mixed

# Both in multiply-adds. A kernel call takes about a tenth of a second, so that Stop is heard.
_COST_OF_A_CALL = 2e9
_OVERHEAD_OF_A_RATE = 1e4
_MOST_MIXED = 2**15  # numbers of one path's noise that are mixed ahead of the kernel
_MOST_WORK = 2**16  # numbers of one path's integrals that the kernel gives at once
_MOST_SUMS = 2**20  # numbers of all paths' sums for the pressure that it hands over in one call


class GalerkinSystem:
    """The equation in its basis: all that the batches of one thread share.

    A state is an array (class, slot): the four classes are even or odd in x and in y, and each has
    its coefficients in slots. The two-scale model adds four classes for its small scales η.

    Parameters
    ----------
    fields : (mode, component, j, i)
        The coefficients of the noise's fields g. Where the plan's products do not take them, they
        are additive noise: for η if there is one, and else for u.
    probes : (point, 2)
        Where the velocity is recorded at every step.
    drifts : bool
        Whether the last field is steady, and so has no Brownian motion.
    waves : WaveLayers or None
        The waves of which `fields` are the layers, if they are.

    Attributes
    ----------
    lid_viscous_term : state
        The constant rate that the linear part gives, by acting on the lid's lift.
    least_energy_state : state
        The flow of least energy with the lid's values. All others differ from it orthogonally.
    lift_at_probes : (point, component)
        The velocity of the lid's lift, which is no part of a state.
    mix : function or None
        From Δβ/τ (..., mode) to a step's noise (..., entry), where the kernel does not mix it.
    most_steps : int
        How many steps a batch should take at once.
    work_size : int
        The numbers in a step's integrals of `stepper.work`; 0 if the plan takes none.
    """

    def __init__(
        self,
        plan: RatePlan,
        control: Control,
        fields: Array,
        probes: Array,
        drifts: bool = False,
        waves: WaveLayers | None = None,
    ) -> None:
        self.plan, self.control, self.drifts = plan, control, drifts
        self.pressure = Pressure(plan)
        self.basis = basis = plan.basis

        lift = plan.lid * basis.lift
        lift_velocity = basis.series.curl(lift)
        on_lift = plan.linear.combine(basis.tested(lift_velocity), basis.viscous(lift))
        self.lid_viscous_term = self.whole(plan.state(-on_lift))
        self.least_energy_state = -self.nearest_state(lift_velocity)
        if plan.takes_work:
            plan.set_lift(self.least_energy_state, self.psi(self.least_energy_state))

        # (point, component, j, i): the velocity of each function of the series at the probes
        at_probes = basis.series.curl_at(probes[:, 0], probes[:, 1], basis.count)
        self.lift_at_probes = (at_probes * lift).sum(axis=(2, 3))
        probe_forms = self.whole(plan.state(basis.restrict(at_probes)) * plan.weight)

        self.mix: Callable[[Array], Array] | None = None
        self.most_steps = sys.maxsize
        if waves is not None and len(fields):
            self.mix = self._mixer(waves, fields)
            entries = self.mix(np.zeros((1, waves.motions), plan.dtype)).size
            self.most_steps = max(_MOST_MIXED // entries, 1)
            fields = fields[:0]
        self.work_size = 0
        if plan.takes_work:
            slots = len(WORK_SLOTS) if control.forced else FIRST_MOMENT
            self.work_size = len(TOTALS) * plan.width + slots * self.least_energy_state.size
            self.most_steps = min(self.most_steps, max(_MOST_WORK // self.work_size, 1))
        on_grid, kicks = self._noise(fields)
        self.shared = Shared(
            workspace=plan.workspace,
            tiles=plan.tiles,
            fields=self._for_kernel(on_grid),
            kicks=self._for_kernel(kicks),
            least_energy_state=self._for_kernel(self.least_energy_state[None]),
            squares=self._for_kernel(self._squares()),
            probes=self._for_kernel(probe_forms.reshape(-1, *self.least_energy_state.shape)),
        )

    def keep_to_means(self, fields: Array) -> None:
        """Leave the pressure out, and read the overlap (g, u − lift) with each of these fields."""
        self.control = self.control._replace(for_pressure=0.0)
        forms = self.nearest_state(fields) * self.whole(self.plan.weight)
        forms = forms.reshape(len(fields), self.least_energy_state.size)
        probes = np.concatenate([self.shared.probes, forms])
        self.shared = self.shared._replace(probes=self._for_kernel(probes))

    def _noise(self, fields: Array) -> tuple[Array, Array]:
        """The noise's fields as values on the grid, and as states. One of the two is empty."""
        plan = self.plan
        empty = np.empty((0, 0))
        if plan.noise_fields:
            return plan.grid.values(fields), empty
        kicks = self.nearest_state(fields)
        if plan.parts > 1:  # they drive η as −ε⁻² g, so they move from u's classes to η's
            kicks = -plan.relaxation * np.roll(kicks, 4, axis=-2)
        return empty, kicks

    def _mixer(self, waves: WaveLayers, layers: Array) -> Callable[[Array], Array]:
        """The function `mix` for waves. As additive noise, they are the basis itself."""
        plan = self.plan
        if plan.noise_fields:
            return WavesOnGrid(waves, layers, plan.grid, plan.dtype)
        _, kicks = self._noise(layers)
        degrees: Array = np.indices(self.basis.mass.shape)[2:]
        along_y, along_x = (np.tile(plan.in_slots(d), (plan.parts, 1)).astype(int) for d in degrees)
        return functools.partial(mixed, waves.separated(kicks, (along_y, along_x), plan.dtype))

    def _squares(self) -> Array:
        """(square, class, slot): the weights of each entry in ‖u‖².

        On the torus two more follow: for ‖ω‖², and for the part of ‖u‖² in the highest modes.
        """
        basis, squares = self.basis, [self.plan.weight]
        if basis.series.periodic:
            waves = np.arange(basis.half)
            is_high = np.maximum.outer(waves, waves) >= basis.series.lower(basis.count) // 2
            squares.append(self.plan.in_slots(basis.mass * basis.damping))
            squares.append(self.plan.in_slots(np.where(is_high, basis.mass, 0)))
        return self.whole(np.array(squares))

    def _for_kernel(self, rows: Array) -> Array:
        """An aligned copy in the plan's precision, with all axes but the first flattened."""
        aligned = zeros((len(rows), rows[:1].size), self.plan.dtype)
        aligned[:] = rows.reshape(aligned.shape)
        return aligned

    def whole(self, state: Array) -> Array:
        """A whole state from the four classes of u: with zeros for η, if there is one."""
        if self.plan.parts == 1:
            return state
        return np.concatenate([state, np.zeros_like(state)], axis=-2)

    def nearest_state(self, velocity: Array) -> Array:
        """The state whose u is nearest to a field (..., component, j, i), with still walls."""
        return self.whole(self.plan.state(self.basis.tested(velocity)))

    def state(self, psi: Array, small: Array | None = None) -> Array:
        """The state nearest to stream functions (..., j, i): `psi` of u, and `small` of η.

        `psi` has the lid's values.
        """
        curl = self.basis.series.curl
        state = self.nearest_state(curl(psi - self.plan.lid * self.basis.lift))
        if small is not None and self.plan.parts > 1:
            state[..., 4:, :] = self.plan.state(self.basis.tested(curl(small)))
        return state

    def psi(self, state: Array, part: int = 0) -> Array:
        """A state's stream function (..., j, i) in the series: that of u, or as part 1 of η."""
        c = self.plan.coefficients(state[..., 4 * part : 4 * part + 4, :])
        return self.basis.expand(c, self.plan.lid if part == 0 else 0)


class Stops(NamedTuple):
    """A batch's paths after some of their steps. Both arrays are NaN where a path has failed."""

    steps: list[int]
    states: Array  # (path, stop, class, slot)
    pressure_gain: Array  # (path, stop, j, i): what P = ∫p dt has gained since the stop before


class PathBatch:
    """`count` paths that begin at one state (class, slot), or each at its own (path, class, slot).

    The energy, the enstrophy and the probes are those of the steps last taken, or at first of the
    start. They are NaN from where a path has failed.

    Attributes
    ----------
    step : int
        The number of steps taken.
    energy : (path, step)
    enstrophy : (path, step), or None between walls
    high_and_whole : (path, step, 2), or None between walls
        ‖u‖² in the highest quarter of the modes, and in all.
    at_probes : (path, step, point, component)
    overlaps : (path, step, field)
        Those that `GalerkinSystem.keep_to_means` asks for.
    most_stops : int
        How many stops a call of `advance` may have.
    last_taken : Batch
        The kernel's arrays of the steps last taken, once there are any.
    source : (path, 3, class, slot)
        The part of the rate that is given from outside, as a parabola in time: see `Batch`.
    """

    def __init__(self, system: GalerkinSystem, start: Array, count: int) -> None:
        self.system = system
        self.step = 0
        plan = system.plan
        state_shape = start.shape[-2:]
        start = np.broadcast_to(start, (count, *state_shape))

        self._states = zeros((count, len(STATE_SLOTS), *state_shape), plan.dtype)
        self._states[:, STATE] = start
        self._sums = zeros((count, len(SUM_SLOTS), *plan.grid.shape), plan.dtype)
        self.source = zeros((count, len(SOURCE_SLOTS), *state_shape), plan.dtype)
        # It is used again for all steps, since fresh memory would cost as much as the sums in it.
        self._work = zeros((count * system.work_size * system.most_steps,), plan.dtype)
        self._sums_of_a_stop = system.pressure.filled_slots * math.prod(plan.grid.shape)
        self.most_stops = max(_MOST_SUMS // (count * self._sums_of_a_stop + 1), 1)
        self._stop_sums = zeros((self.most_stops * count * self._sums_of_a_stop,), plan.dtype)
        self.source[:, CONSTANT] = system.lid_viscous_term

        self._clocks = np.zeros((count, CLOCK_SIZE))
        self._clocks[:, LEFT] = 1
        fewest_stable_substeps = np.ceil(1 / min(system.control.longest, 1))
        self._clocks[:, SUBSTEP] = 1 / fewest_stable_substeps
        self._clocks[:, FAILED] = np.isnan(start).any(axis=(1, 2))

        # The kernel takes readings only after a step, so those of the start are taken here.
        away = (start - system.least_energy_state).reshape(count, 1, -1)
        squares = away**2 @ system.shared.squares.T
        probes = start.reshape(count, 1, -1) @ system.shared.probes.T
        self._set_readings(np.concatenate([squares, probes], axis=2))

    def _set_readings(self, readings: Array) -> None:
        """Set the energy, the enstrophy and the probes from (path, step, square + probe)."""
        first_probe = len(self.system.shared.squares)
        first_overlap = first_probe + self.system.lift_at_probes.size
        squares, probes = readings[..., :first_probe], readings[..., first_probe:first_overlap]
        self.overlaps = readings[..., first_overlap:]
        self.energy = (squares[..., 0] + self.system.control.least_squared_norm) / 2
        on_torus = self.system.basis.series.periodic
        self.enstrophy = squares[..., 1] / 2 if on_torus else None
        self.high_and_whole = squares[..., [2, 0]] if on_torus else None
        self.at_probes = probes.reshape(*self.energy.shape, -1, 2) + self.system.lift_at_probes

    @property
    def failed(self) -> Array:
        """(path,): whether each path has been given up."""
        return self._clocks[:, FAILED] > 0

    def psi(self, part: int = 0) -> Array:
        """(path, j, i): the present stream functions of u, or as part 1 of η."""
        psi = self.system.psi(self._states[:, STATE], part)
        psi[self.failed] = np.nan
        return psi

    def advance(self, beta: Array, stops: Sequence[int] = ()) -> Iterator[None]:
        """Take the steps of these Δβ/τ (path, step, mode). Yields whenever the kernel pauses.

        `stops` are rising values that `step` takes on the way, after its present one. `at_stops`
        gives the paths there, until the next call.
        """
        system, plan, shared = self.system, self.system.plan, self.system.shared
        if system.drifts:  # the steady field has the strength 1 in every step
            beta = np.pad(beta, [(0, 0), (0, 0), (0, 1)], constant_values=1)
        beta = np.ascontiguousarray(beta, plan.dtype)
        paths, steps, _ = beta.shape
        reading_count = len(shared.squares) + len(shared.probes)
        readings = np.full((paths, steps, reading_count, plan.width), np.nan, plan.dtype)
        noise = np.empty((paths, steps, 0), plan.dtype)
        if system.mix:
            unaligned = system.mix(beta)
            noise = zeros(unaligned.shape, plan.dtype)
            noise[:] = unaligned
        work = self._work[: paths * steps * system.work_size].reshape(
            paths, steps, system.work_size
        )
        work.fill(0)
        batch = Batch(
            self._states,
            self._sums,
            self._clocks,
            beta,
            noise,
            self.source,
            readings,
            work,
            *self._arrays_for_stops(steps, stops),
        )

        rates = int(_COST_OF_A_CALL / (plan.cost + _OVERHEAD_OF_A_RATE)) + 1
        # Only their lengths count, which Numba knows as it compiles: the numbers of the plan's
        # precision in a vector, and the float32 numbers in a register.
        lanes, register = (0,) * plan.width, (0,) * plan.lanes
        while not advance(
            shared, plan.places, system.control, batch, self.step, rates, lanes, register
        ):
            yield
        if plan.callback:
            plan.callback.raise_any_error()
        self.step += steps
        self.last_taken = batch
        self._set_readings(np.einsum("psrl->psr", readings.astype(float)))  # adds up the lanes

    def _arrays_for_stops(self, steps: int, stops: Sequence[int]) -> tuple[Array, Array, Array]:
        """The last three arrays of a `Batch`, for so many further steps."""
        stop_of_step = np.full(steps, -1)
        for index, stop in enumerate(stops):
            stop_of_step[stop - 1 - self.step] = index
        paths, _, classes, slots = self._states.shape
        states = np.full((paths, len(stops), 2, classes, slots), np.nan, self._states.dtype)
        shape = paths, len(stops), self._sums_of_a_stop
        return stop_of_step, states, self._stop_sums[: math.prod(shape)].reshape(shape)

    def at_start(self) -> Stops:
        """The paths before their first step."""
        count, states = self.system.basis.count, self._states[:, None, STATE].copy()
        gain = np.zeros((len(states), 1, count, count), states.dtype)
        states[self.failed] = gain[self.failed] = np.nan
        return Stops([0], states, gain)

    def at_stops(self, bounds: list[int], load: Array) -> Stops:
        """The paths at the stops of the steps last taken. `bounds` has the stop before them first.

        `load` (path, stop, j, i) holds the forces that the stepper does not integrate, as
        `Pressure` takes them.
        """
        system, plan, taken = self.system, self.system.plan, self.last_taken
        states, integrals = taken.stop_states[:, :, 0], taken.stop_states[:, :, 1]
        if system.pressure.walls:
            elapsed = np.diff(bounds) * system.control.tau
            integral = system.basis.as_matrix(plan.coefficients(integrals[:, :, :4]))
            load = load + system.pressure.walls(integral, elapsed)
        gain = system.pressure(taken.stop_sums, load)
        gain[np.isnan(states[:, :, 0, 0])] = np.nan
        return Stops(bounds[1:], states, gain)
