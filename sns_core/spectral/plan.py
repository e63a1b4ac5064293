"""One thread's working memory, and the products that give the rate of change in it.

A rate takes three passes: the backward transform from the state to the grid, the `pointwise`
products there, and the forward transform to the basis again.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..arrays import Array
from ..linalg.callbacks import Callback
from ..linalg.lanes import lane_count, padded, register_width
from ..linalg.products import Operation, multiply_adds, tiles, vector_width
from ..linear_part import LinearPart
from .bases.basis import Basis
from .bases.shen import Shen
from .fast_transforms import FastTransforms, fast_grid
from .grid import Grid
from .places import PHI_AT_ZERO, PHI_SLOTS, RATE_SLOTS, Places
from .pointwise import CARRIED, DEFORMED, LINEAR, PAIRED, PUSHED
from .stepper.work import TOTALS
from .transforms import DenseTransforms, PlanMemory, Transforms, tested_fields, tests_with

# The fields of the noise that a kind of term reads on the grid: G, and for DEFORMED also M.
_NOISE_FIELDS = {CARRIED: 2, PUSHED: 2, DEFORMED: 6}
_COST_OF_A_CALLBACK = 5e5  # in multiply-adds


class RatePlan:
    """The workspace and the products with which the stepper takes the rates of one equation.

    The stepper's *state* is an array (class, slot), with zeros in spare slots. It holds the
    coefficients c of `Basis`, whose four classes are the parities in x and y. Only for a stiff
    flow between walls does it hold the amplitudes of the Stokes operator's eigenvectors instead.

    Parameters
    ----------
    kind : int
        The kind of `pointwise` term.
    lid : float
        The speed of the lid.
    stiff : bool
        Whether the linear part is left out of the rate, for the exponential method to take.
    relaxation : float
        ε⁻², at which the η of a PAIRED term is damped. The four classes of η follow those of u.
    force : function or None
        σ(G, u) on values (component, point), for a PUSHED term in place of G |u|.
    takes_work : bool
        Whether the stepper takes the integrals of `stepper.work`.

    Attributes
    ----------
    parts : int
        The velocities in a state: 1, or 2 with η.
    noise_fields : int
        The noise's fields on the grid; 0 for additive noise.
    weight : (class, slot)
        The weight of each entry of a state of u in ‖u‖².
    tiles : (tile, field)
        The products of the backward transform and then of the forward one, for `multiply`.
    operations : list
        What those tiles were cut from. It keeps the machine code alive that they call.
    multiply_adds, cost : int
        The arithmetic in the products of one rate, and their time in units of a multiply-add.
    """

    def __init__(
        self,
        basis: Basis,
        kind: int,
        linear: LinearPart,
        lid: float,
        stiff: bool,
        dtype: Any,
        relaxation: float = 0,
        force: Callable[[Array, Array], Array] | None = None,
        takes_work: bool = False,
    ) -> None:
        self.basis, self.kind, self.stiff, self.dtype = basis, kind, stiff, dtype
        self.linear, self.lid, self.relaxation = linear, lid, relaxation
        self.takes_work = takes_work
        self.parts = 2 if kind == PAIRED else 1
        self.noise_fields = _NOISE_FIELDS.get(kind, 0)
        self._noise_room = 6 if force else max(self.noise_fields, 3)  # fields, see `pointwise`
        self.lanes = lane_count()
        self.width = vector_width(dtype, self.lanes)
        self._method: type[Transforms]
        if grid := fast_grid(basis, kind != PUSHED, dtype, self.lanes):
            self.grid, self._method = grid, FastTransforms
            columns = padded(basis.half, register_width(dtype, self.lanes))
        else:
            self.grid = Grid(basis.series, basis.series.point_count(basis.modes), self.width)
            self._method, columns = DenseTransforms, padded(basis.half, self.width)
        self._c_shape = 2, 2, basis.half, columns
        self.slots = basis.half * self._c_shape[-1]

        # On the torus viscosity is diagonal in c. Between walls it is diagonal only in the Stokes
        # operator's eigenvectors, and in c it takes products with the matrices of bending too.
        self._stokes = basis.stokes if isinstance(basis, Shen) and stiff else None
        self._bending = basis.bending if isinstance(basis, Shen) and not stiff else None
        self._bending_products = 0  # with which the forward products begin
        if self._stokes:
            self.weight = self._padded_to_slots(np.ones((4, basis.half**2)))
        else:
            self.weight = self.in_slots(basis.mass)

        # The first layout only measures the workspace, and the second fills it.
        measured = PlanMemory(0, dtype, self.lanes)
        self._lay_out(measured)
        memory = PlanMemory(measured.used, dtype, self.lanes)
        backward, forward = self._lay_out(memory)
        self.workspace = memory.workspace
        groups = backward, forward[: self._bending_products], forward[self._bending_products :]
        tile_groups = [tiles(group, self.workspace, self.lanes) for group in groups]
        self.tiles = np.vstack(tile_groups)
        self.operations = backward + forward
        self.callback = self._callback(force, memory.starts["noise"]) if force else None
        self.places = self._places(len(tile_groups[0]), len(tile_groups[1]), memory.starts)

        self.multiply_adds = multiply_adds(self.operations)
        # The products with eigenvectors wait for memory, and take about four times as long.
        self.cost = self.multiply_adds * (4 if self._stokes else 1)
        if force:
            self.cost += int(_COST_OF_A_CALLBACK)

    def _callback(self, force: Callable[[Array, Array], Array], start: int) -> Callback:
        """What writes σ(G, u) behind G and u, which begin at the workspace's vector `start`."""
        size = 6 * math.prod(self.grid.shape)
        g, u, out = self.workspace[start * self.width :][:size].reshape(3, 2, -1)
        return Callback(lambda: np.copyto(out, force(g, u)), fallback=lambda: out.fill(np.nan))

    def in_slots(self, c: Array) -> Array:
        """An array shaped like c, padded and flattened to (..., class, slot)."""
        state = np.zeros((*c.shape[:-4], *self._c_shape))
        state[..., : self.basis.half] = self._method.arranged(c)
        return state.reshape(*c.shape[:-4], 4, self.slots)

    def diagonal(self, linear: LinearPart) -> Array:
        """(class, slot): the rates at which a linear part damps u's state, but for any bending."""
        if self._stokes:
            eigenvalues, _ = self._stokes
            return self._padded_to_slots(linear.decay(eigenvalues))
        return self.in_slots(linear.decay(self.basis.damping))

    def _padded_to_slots(self, values: Array) -> Array:
        """An array (..., class, eigenvector), padded to (..., class, slot)."""
        spare = self.slots - self.basis.half**2
        return np.pad(values, [(0, 0)] * (values.ndim - 1) + [(0, spare)])

    def state(self, load: Array) -> Array:
        """The state (..., class, slot) of the u with (u, curl φ) = `load`, shaped like c."""
        if not self._stokes:
            return self.in_slots(load * self.basis.inverse_mass)
        _, eigenvectors = self._stokes
        rows = load.reshape(*load.shape[:-4], 4, 1, self.basis.half**2)
        return self._padded_to_slots((rows @ eigenvectors)[..., 0, :])

    def coefficients(self, state: Array) -> Array:
        """The coefficients c of a state (..., class, slot) of one velocity."""
        half = self.basis.half
        leading = state.shape[:-2]
        if not self._stokes:
            return self._method.arranged(state.reshape(*leading, *self._c_shape)[..., :half])
        _, eigenvectors = self._stokes
        return (eigenvectors @ state[..., : half**2, None]).reshape(*leading, 2, 2, half, -1)

    def _places(self, backward_tiles: int, bending_tiles: int, starts: dict[str, int]) -> Places:
        """The sizes that the stepper needs, together with the `starts` of the named arrays."""
        rows, columns = self.grid.rows, self.grid.columns // self.width
        if not self.grid.mirrored:  # any four points will do as images, so a field is one long row
            rows, columns = 1, self.grid.rows * self.grid.columns // self.width
        field_size, lifted = 4 * rows * columns, self._lifted_fields()
        return Places(
            kind=self.kind,
            stiff=bool(self.stiff),
            width=self.width,
            size=4 * self.parts * self.slots // self.width,
            rows=rows,
            columns=columns,
            mirrored=self.grid.mirrored,
            noise_size=field_size * self.noise_fields,
            first_forward_tile=backward_tiles,
            first_grid_tile=backward_tiles + bending_tiles,
            tile_count=len(self.tiles),
            phi_period=self._phi_period(),
            callback=self.callback.address if self.callback else 0,
            takes_work=self.takes_work,
            bent_size=4 * self.slots // self.width if bending_tiles else 0,
            lifted_terms=starts["terms"] + lifted.start * field_size,
            lift_size=len(lifted) * field_size,
            **starts,
        )

    def _phi_period(self) -> int:
        """The vectors of a state after which the rates of decay λ repeat."""
        if not self.stiff:
            return 1  # they are all 0
        classes = 4 * self.parts
        if self.basis.series.periodic and self.parts == 1:
            classes = 1  # a cosine decays as its sine does
        return classes * self.slots // self.width

    def _lifted_fields(self) -> range:
        """The fields of `terms` that the stepper tests with the lid's lift."""
        return tested_fields(self.kind) if self.takes_work and self.lid else range(0)

    def set_lift(self, least_energy_state: Array, psi: Array) -> None:
        """Give `stepper.work` its lift: the flow of least energy, as a state and as ψ (j, i)."""
        self._least_energy_state[:] = least_energy_state
        if self._lifted_fields():
            self._lift_tests[:] = tests_with(psi, self.grid, self.kind)

    def _lay_out(self, memory: PlanMemory) -> tuple[list[Operation], list[Operation]]:
        """Put the arrays of `Places` into `memory`. Gives the backward and the forward products."""
        shape = self.parts, 4, self.slots
        stage = memory.named("stage", *shape)
        load = memory.named("load", *shape)
        self._lay_out_diagonals(memory, shape)
        memory.named("kick", *shape)
        phi = memory.named("phi", len(PHI_SLOTS), *shape)
        phi[:] = np.reshape(PHI_AT_ZERO, (-1, 1, 1, 1))
        memory.named("rates", len(RATE_SLOTS), *shape)
        for name in ("rounding", "integral", "midpoint"):
            memory.named(name, *shape)
        memory.named("totals", 3, self.width)
        flow = memory.named("flow", 2 + self.parts, *self.grid.shape)
        terms = memory.named("terms", 4 + self.parts, *self.grid.shape)
        memory.named("noise", self._noise_room, *self.grid.shape)

        transforms = self._method(self.basis, self.grid, self.kind, memory)
        backward, forward = self._products(transforms, stage[0], flow, terms, load[0], self.lid)
        if self.kind == PAIRED:  # η follows the two fields and the three terms of u
            of_eta = self._products(transforms, stage[1], flow[2:], terms[3:], load[1], lid=0)
            backward += of_eta[0]
            forward += of_eta[1]
        self._lay_out_work(memory)
        return backward, forward

    def _lay_out_work(self, memory: PlanMemory) -> None:
        """Put the arrays of `stepper.work` into `memory`."""
        classes = 4 * self.parts if self.takes_work else 0
        memory.named("powers", len(RATE_SLOTS), len(TOTALS) * self.width + classes * self.slots)
        self._least_energy_state = memory.named("least_energy_state", classes, self.slots)
        self._lift_tests = memory.named("lift_tests", len(self._lifted_fields()), *self.grid.shape)

    def _lay_out_diagonals(self, memory: PlanMemory, shape: tuple[int, int, int]) -> None:
        """Write the constant factors of each entry of a state (part, class, slot)."""
        scale = memory.named("scale", *shape)
        damping = memory.named("damping", *shape)
        weight = memory.named("weight", *shape)
        decay = memory.named("decay", *shape)

        linear = decay if self.stiff else damping  # the other stays zero
        linear[:] = self.diagonal(self.linear)
        scale[:] = 1 if self._stokes else self.in_slots(self.basis.inverse_mass)
        weight[:] = self.weight
        if self.kind == PAIRED:
            linear[1] += self.relaxation
            weight[1] /= max(self.relaxation, 1)  # η is about 1/ε times as fast as u
        # The workspace has only floats, which hold these indices exactly.
        _, firsts, groups = np.unique(decay, return_index=True, return_inverse=True)
        memory.named("first_equal", *shape)[:] = firsts[groups].reshape(shape)

    def _products(
        self,
        transforms: Transforms,
        stage: Array,
        flow: Array,
        terms: Array,
        load: Array,
        lid: float,
    ) -> tuple[list[Operation], list[Operation]]:
        """For one velocity: the products from `stage` to `flow`, and from `terms` to `load`."""
        backward: list[Operation] = []
        forward: list[Operation] = []
        if self._stokes:
            assert isinstance(transforms, DenseTransforms)
            if self.kind != LINEAR:
                _, eigenvectors = self._stokes
                c = transforms.memory.take(*self._c_shape)
                tested = transforms.memory.take(*self._c_shape)
                backward += transforms.from_eigenvectors(eigenvectors, stage, c)
                backward += transforms.to_grid(c, flow, lid)
                forward += transforms.from_grid(terms, tested, adds=False)
                forward += transforms.to_eigenvectors(eigenvectors, tested, load)
            return backward, forward

        c, tested = stage.reshape(self._c_shape), load.reshape(self._c_shape)
        if self._bending is not None:  # −μ (B c + c B); the rest of the viscous term is diagonal
            assert isinstance(transforms, DenseTransforms)
            forward += transforms.bending(-self.linear.combine(0, self._bending), c, tested)
            self._bending_products = len(forward)
        if self.kind != LINEAR:
            backward += transforms.to_grid(c, flow, lid)
            forward += transforms.from_grid(terms, tested, adds=self._bending is not None)
        return backward, forward
