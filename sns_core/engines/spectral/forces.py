"""The forces that are known at the start of a step, and their part of the pressure."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array
from ...noise.brownian import first_motion
from ...spectral.bases.legendre import legendre
from ...spectral.batch import GalerkinSystem, PathBatch
from ...spectral.grid import Grid
from ...spectral.terms import ItoForce, SpectralTerm
from ...spectral.waves import WavesOnGrid
from ..model import Model

_SHARES = (0, 0.5, 1)  # of a step, at which a forcing is taken
_PARABOLA = np.linalg.inv(np.vander(_SHARES, increasing=True))  # from values there to coefficients
_SIMPSON = np.array([1, 4, 1]) / 6


def _through_lid(system: GalerkinSystem, upward: Array) -> Array:
    """(motion, j, i): ∫ g₂ u₁ ∂q/∂x along the lid, from the coefficients `upward` of each g₂.

    It is what integrating the transport term by parts leaves, for the pressure's test functions q.
    Every Legendre polynomial of y is 1 at the lid, so all j have the same value.
    """
    basis = system.basis
    x, weights = legendre.gauss(basis.count + upward.shape[-1])
    speed = system.plan.lid * legendre.at(x, basis.count) @ basis.lid_x
    flux = legendre.on_grid(upward, x, np.ones(1)) * speed * weights
    return np.repeat(flux @ legendre.at(x, basis.count, 1), basis.count, axis=1)


class StepForce(NamedTuple):
    """A force during one step."""

    rates: Array  # (path, power, class, slot): as states, the factors of 1, and perhaps t and t²
    mean: Array  # (path, component, j, i): over the step, in the series


class KnownForces:
    """The forcing and an Itô noise, which NumPy computes; and the noise's load on the pressure.

    A load is a part of the right side of the pressure's Poisson equation, as an array (path, j, i).

    Attributes
    ----------
    each_step : bool
        Whether there is a forcing or Itô noise, for which `set_source` must precede every step.
    """

    def __init__(self, model: Model, system: GalerkinSystem, term: SpectralTerm) -> None:
        self._model, self._system = model, system
        # No rule is exact for these forces, so they keep the series' points, not the plan's.
        points = model.series.point_count(system.basis.modes)
        self._grid = grid = Grid(model.series, points, system.plan.width)
        self._x, self._y = (z.reshape(-1, 1) for z in grid.points())
        self._forced, self._ito = model.problem.is_forced(), term.ito
        self.each_step = self._forced or self._ito is not None
        # From values on the grid to coefficients; the zeros are orders of derivatives.
        self._projection = grid.test_factors(np.diag(model.series.duals(system.basis.count)), 0, 0)
        if self._ito:
            self._mix_on_grid = self._mixer(self._ito.fields)
        # Waves on the torus have no divergence, and no lid to cross.
        self._loads = None if model.wave_layers else self._load_of_each_motion(term)

    def _project(self, values: Array) -> Array:
        """(..., j, i): the coefficients in the series of values (..., *grid.shape)."""
        left, right = self._projection
        return left @ values.reshape(*values.shape[:-4], -1, len(right)) @ right

    def _mixer(self, fields: Array) -> Callable[[Array], Array]:
        """The function from β (..., motion) to Σ g β on the grid, as (..., component · point)."""
        if self._model.wave_layers:
            return WavesOnGrid(self._model.wave_layers, fields, self._grid, float)
        on_grid = self._grid.values(fields).reshape(len(fields), -1)
        return lambda beta: beta @ on_grid

    def _load_of_each_motion(self, term: SpectralTerm) -> Array:
        """(motion, j · i): the part of the noise's load that does not depend on the flow."""
        system, series, motions = self._system, self._model.series, self._model.motions
        count = system.basis.count
        if term.carries and system.plan.lid:
            loads = _through_lid(system, term.fields[:motions, 1])
        elif term.is_additive:
            loads = series.against_gradients(series.resized(term.fields, count))
        else:
            loads = np.zeros((motions, count, count))
        return system.pressure.load(loads).reshape(-1, count**2).astype(system.plan.dtype)

    def noise_load(self, increments: Array, bounds: list[int]) -> Array:
        """(path, stop, j, i): the load that depends on the Δβ (path, step, motion) alone.

        It is taken from each of the steps `bounds` to the next.
        """
        count = self._system.basis.count
        shape = len(increments), len(bounds) - 1, count, count
        if self._loads is None:
            return np.zeros(shape, self._system.plan.dtype)
        totals = np.add.reduceat(increments[:, : bounds[-1]], bounds[:-1], axis=1)
        return (totals[:, :, None].astype(self._loads.dtype) @ self._loads).reshape(shape)

    def _ito_force(self, ito: ItoForce, paths: PathBatch, increments: Array) -> Array:
        """(path, component, *grid): σ(G, uⁿ)/τ."""
        mixed = self._mix_on_grid(increments / self._model.tau)
        g = mixed.reshape(len(increments), -1, *self._grid.shape)
        u = self._grid.values(self._model.series.curl(paths.psi()))
        return ito.force(g.swapaxes(0, 1), u.swapaxes(0, 1)).swapaxes(0, 1)

    def _forcing(self, t: float, w: Array) -> Array:
        """(path or 1, component, *grid): f at the time t, where the first Brownian motion is w."""
        f: Any = self._model.problem.forcing(self._x, self._y, t, w)
        return np.moveaxis(f, -1, 0).reshape(-1, 2, *self._grid.shape)

    def set_source(self, paths: PathBatch, increments: Array, n: int, w: Array) -> Array:
        """Prepare step n, of these Δβ (path, 1, motion) and from W = w (path,). Gives its load."""
        system, tau = self._system, self._model.tau
        times = len(_SHARES) if self._forced else 1
        force = np.zeros((len(w), times, 2, *self._grid.shape))
        if self._ito:
            self._ito_values = self._ito_force(self._ito, paths, increments)[:, None]
            force += self._ito_values
        if self._forced:
            dw = first_motion(increments)
            for k, share in enumerate(_SHARES):
                force[:, k] += self._forcing((n + share) * tau, w + share * dw)

        force = self._project(force)
        rates, mean = system.nearest_state(force), force[:, 0]
        if self._forced:
            rates = np.einsum("tk,pk...->pt...", _PARABOLA, rates)
            mean = np.einsum("k,pk...->p...", _SIMPSON, force)
        self._last = StepForce(rates, mean)
        paths.source[:, :times] = rates
        paths.source[:, 0] = rates[:, 0] + system.lid_viscous_term
        return system.pressure.load(tau * self._model.series.against_gradients(mean))

    def of_last_step(self) -> dict[str, StepForce]:
        """The "noise" and the "forcing" that `set_source` has last set, where there are any."""
        if not self._forced:
            return {"noise": self._last}
        if not self._ito:
            return {"forcing": self._last}
        coefficients = self._project(self._ito_values)
        noise = StepForce(self._system.nearest_state(coefficients), coefficients[:, 0])
        rates = self._last.rates.copy()
        rates[:, :1] -= noise.rates
        return {"noise": noise, "forcing": StepForce(rates, self._last.mean - noise.mean)}
