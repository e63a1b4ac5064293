"""The work of each term in the steps of the spectral scheme, from the kernel's integrals.

The flow is u = a + lift, for the state a. A force F does the work ∫(F, u) dt. The walls take
∫(F, ℓ) dt of it back, where ℓ is the flow of least energy with the lid's values: u − ℓ is
orthogonal to ℓ, so this is the momentum equation's residual, tested with that lift.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import Array
from ...observables.budget import COMPUTED_TERMS
from ...spectral.bases.legendre import legendre
from ...spectral.batch import GalerkinSystem, PathBatch
from ...spectral.pointwise import LINEAR, PLAIN
from ...spectral.stepper.work import BENDING, LIFT, MEAN, MOMENT_SLOTS, POWER, SQUARE, TOTALS
from ...spectral.terms import SpectralTerm
from ..model import Model
from .forces import KnownForces

NOISE, FORCING, WALLS, VISCOSITY, DRAG = range(len(COMPUTED_TERMS))
_QUANTITIES = ("energy", "enstrophy")  # in the order of the kernel's `squares`


def _flux_through_lid(system: GalerkinSystem, upward: Array) -> Array:
    """(motion,): ½∫ g₂ u₁² along the lid, from the coefficients `upward` of each g₂.

    The kernel has transport integrated by parts, which lacks this of the skew-symmetric term.
    """
    basis = system.basis
    x, weights = legendre.gauss(basis.count + upward.shape[-1])
    speed = system.plan.lid * legendre.at(x, basis.count) @ basis.lid_x
    return legendre.on_grid(upward, x, np.ones(1))[:, 0] @ (weights * speed**2) / 2


class StepWork:
    """Turns the integrals of `spectral.stepper.work` into the work of each term."""

    def __init__(
        self, model: Model, system: GalerkinSystem, term: SpectralTerm, forces: KnownForces
    ) -> None:
        self._model, self._system, self._forces = model, system, forces
        plan, series = system.plan, model.series
        self._least = system.least_energy_state.ravel()
        self._lift = plan.lid * system.basis.lift
        self._lift_moments = series.moments(series.curl(self._lift))
        # (quantity, entry): what each entry's square counts in twice the quantity
        rows = [_QUANTITIES.index(quantity) for quantity in model.budgets]
        self._weights = system.shared.squares[rows]

        # All that is linear in the integrals: (integral, quantity, term) and (quantity, term).
        self._factors = np.zeros((system.work_size, len(rows), len(COMPUTED_TERMS)))
        self._constants = np.zeros(self._factors.shape[1:])
        self._add_viscosity()
        self._add_drag()
        self._add_products()
        self._forms = list(self._nonzero_forms())

        # (motion, term): the work for Δβ/τ = 1, as far as it does not depend on the state.
        self._of_motions = np.zeros((model.motions, len(COMPUTED_TERMS)))
        self._is_added = term.is_additive and model.random
        if plan.lid and self._is_added:
            on_lift = self._against_lift(term.fields)
            on_least = system.shared.kicks @ (self._weights[0] * self._least)
            self._of_motions[:, NOISE], self._of_motions[:, WALLS] = on_lift, -on_lift - on_least
        elif plan.lid and term.carries:
            flux = _flux_through_lid(system, term.fields[: model.motions, 1])
            self._of_motions[:, NOISE], self._of_motions[:, WALLS] = flux, -flux
        self._of_motions *= model.tau

    def _total(self, which: int) -> slice:
        """Where the lanes of one of the TOTALS are among a step's integrals."""
        width = self._system.plan.width
        return slice(which * width, (which + 1) * width)

    def _slot(self, slot: int) -> slice:
        """Where one of the WORK_SLOTS is among a step's integrals."""
        first = len(TOTALS) * self._system.plan.width + slot * self._least.size
        return slice(first, first + self._least.size)

    def _nonzero_forms(self) -> Iterator[tuple[int, int, slice, Array]]:
        """The `_factors` by quantity and term, each cut to the span in which it is not zero."""
        for quantity, term in np.ndindex(self._constants.shape):
            (used,) = self._factors[:, quantity, term].nonzero()
            if used.size:
                span = slice(used[0], used[-1] + 1)
                factors = self._factors[span, quantity, term].astype(self._system.plan.dtype)
                yield quantity, term, span, factors

    def _against_lift(self, force: Array) -> Array:
        """(F, lift), for forces (..., component, j, i) in the series."""
        resized = self._model.series.resized(force, self._system.basis.count)
        return (resized * self._lift_moments).sum(axis=(-3, -2, -1))

    def _add_viscosity(self) -> None:
        """−μ‖∇u‖² − ν‖Δu‖², and for the walls μ(∇u, ∇ℓ)."""
        system, series, tau = self._system, self._model.series, self._model.tau
        plan, viscosity = system.plan, self._model.linear.viscosity
        rates = system.whole(plan.diagonal(replace(plan.linear, drag=0))).ravel()
        self._factors[self._slot(SQUARE), :, VISCOSITY] = -(self._weights * rates).T
        self._factors[self._total(BENDING), :, VISCOSITY] = 1
        if not plan.lid:
            return

        def against(psi: Array) -> tuple[Array, float]:
            """μ(∇u, ∇ curl ψ): the factors of the state, and the lift's part in a step."""
            factors = system.whole(plan.state(system.basis.viscous(psi)) * plan.weight).ravel()
            of_lift = (series.vorticity(psi) * series.moments(series.vorticity(self._lift))).sum()
            return viscosity * factors, viscosity * tau * of_lift

        factors, constant = against(self._lift)
        self._factors[self._slot(MEAN), 0, VISCOSITY] -= 2 * factors
        self._constants[0, VISCOSITY] -= constant
        factors, constant = against(system.psi(system.least_energy_state))
        self._factors[self._slot(MEAN), 0, WALLS] += factors
        self._constants[0, WALLS] += constant

    def _add_drag(self) -> None:
        """−α‖u‖², where ‖u‖² = ‖u − ℓ‖² + ‖ℓ‖²; and for the walls α‖ℓ‖²."""
        drag, tau = self._model.linear.drag, self._model.tau
        of_least = self._system.control.least_squared_norm
        self._factors[self._slot(SQUARE), :, DRAG] = -drag * self._weights.T
        self._factors[self._slot(MEAN), :, DRAG] = 2 * drag * (self._weights * self._least).T
        self._constants[:, DRAG] = -drag * tau * (self._weights @ self._least**2 + of_least)
        self._constants[:, WALLS] += drag * tau * of_least

    def _add_products(self) -> None:
        """The products on the grid. Tested with u, advection vanishes and leaves the noise."""
        system = self._system
        self._factors[self._total(LIFT), :, WALLS] = -1
        if system.plan.kind not in (LINEAR, PLAIN):
            in_energy = system.shared.squares[0]
            shares = self._weights / np.where(in_energy > 0, in_energy, 1)
            self._factors[self._slot(POWER), :, NOISE] = shares.T
            self._factors[self._total(LIFT), :, NOISE] = 1

    def _added_noise(self, paths: PathBatch) -> Array:
        """(path, step, quantity): ∫(G, a) dt of an additive noise."""
        taken = paths.last_taken
        kicks = taken.mixed if taken.mixed.size else taken.beta @ self._system.shared.kicks
        return (kicks * taken.work[..., self._slot(MEAN)]) @ self._weights.T

    def _add_known_forces(self, paths: PathBatch, work: Array) -> None:
        """Add the forcing's and an Itô noise's part to the `work` (path, 1, quantity, term)."""
        integrals, tau = paths.last_taken.work, self._model.tau
        for name, (rates, mean) in self._forces.of_last_step().items():
            term, powers = COMPUTED_TERMS.index(name), rates.shape[1]
            rates = rates.reshape(len(rates), powers, -1)
            for power, slot in enumerate(MOMENT_SLOTS[:powers]):
                products = rates[:, power, None] * integrals[..., self._slot(slot)]
                work[..., term] += products @ self._weights.T
            if self._system.plan.lid:
                mean_rate = (1 / np.arange(1, powers + 1)) @ rates
                on_lift = tau * self._against_lift(mean)
                work[:, 0, 0, term] += on_lift
                work[:, 0, 0, WALLS] -= on_lift + tau * mean_rate @ (self._weights[0] * self._least)

    def __call__(self, paths: PathBatch) -> dict[str, Array]:
        """The work (path, step, term) in each of the steps last taken, by quantity."""
        taken = paths.last_taken
        work = np.tile(self._constants, (*taken.work.shape[:2], 1, 1))
        for quantity, term, span, factors in self._forms:
            work[:, :, quantity, term] += taken.work[..., span] @ factors
        if self._system.plan.lid:
            work[:, :, 0] += taken.beta[..., : self._model.motions] @ self._of_motions
        if self._is_added:
            work[..., NOISE] += self._added_noise(paths)
        if self._forces.each_step:
            self._add_known_forces(paths, work)
        return {quantity: work[:, :, k] for k, quantity in enumerate(self._model.budgets)}
