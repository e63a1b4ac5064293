"""The forces that are known at the start of a step, and what they ask of the pressure."""

from typing import Any

import numpy as np

from ...arrays import Array
from ...spectral.bases.legendre import legendre
from ...spectral.batch import GalerkinSystem, PathBatch
from ...spectral.grid import Test
from ...spectral.terms import carriers
from ..model import Model
from .method import is_forced, term

_PARABOLA = np.linalg.inv(np.vander([0, 0.5, 1], increasing=True))  # through three times of a step
_SIMPSON = np.array([1, 4, 1]) / 6


def _through_lid(method: GalerkinSystem, upward: Array) -> Array:
    """∫ g₂ u₁ ∂q/∂x along the lid, which integrating the transport term by parts leaves."""
    basis = method.basis
    x, weights = legendre.gauss(basis.count + upward.shape[-1])
    speed = method.plan.lid * legendre.at(x, basis.count) @ basis.lid_x
    flux = legendre.on_grid(upward, x, np.ones(1)) * speed * weights
    return np.repeat(flux @ legendre.at(x, basis.count, 1), basis.count, axis=1)


class Forces:
    """Loads are arrays (path, j, i), as `Pressure` takes them.

    Attributes
    ----------
    each_step : bool
        Whether there is a forcing or Itô noise, for which `set_source` must precede every step.
    """

    def __init__(self, model: Model, method: GalerkinSystem) -> None:
        self.model, self.method = model, method
        grid, series, count = method.plan.grid, model.series, method.basis.count
        self._x, self._y = (z.reshape(-1, 1) for z in grid.points())
        self._forced = is_forced(model)
        self._ito = model.noise.uses_velocity and model.experiment.calculus == "ito"
        self.each_step = self._forced or self._ito
        self._project = Test(grid, np.diag(series.duals(count)), 0, 0)
        if self._ito:
            fields = model.fields
            if model.noise.stretches:
                fields = carriers(series, fields, model.experiment.modes, False, True)[:, 2:]
            self._on_grid = grid.values(fields).reshape(model.motions, -1)
        loads = np.zeros((model.motions, count, count))
        if model.noise.carries and method.plan.lid:
            loads = _through_lid(method, term(model)[1][: model.motions, 1])
        elif not model.noise.uses_velocity:
            loads = series.against_gradients(series.resized(model.fields, count))
        self._loads = method.pressure.load(loads).reshape(-1, count**2).astype(method.plan.dtype)

    def noise_load(self, increments: Array) -> Array:
        """The part that depends on these Δβ (path, step, mode) alone."""
        total = increments.sum(axis=1, keepdims=True).astype(self._loads.dtype)
        return (total @ self._loads).reshape(len(total), self.method.basis.count, -1)

    def set_source(self, paths: PathBatch, increments: Array, n: int, w: Array) -> Array:
        """Prepare step n, of these Δβ (path, 1, mode) and from W = w (path,). Gives its load."""
        model, method, grid = self.model, self.method, self.method.plan.grid
        force = np.zeros((len(w), 3 if self._forced else 1, 2, *grid.shape))
        if self._ito:
            g = (increments / model.tau @ self._on_grid).reshape(len(w), -1, *grid.shape)
            u = grid.values(model.series.curl(paths.psi()))
            force += model.noise.force(g.swapaxes(0, 1), u.swapaxes(0, 1)).swapaxes(0, 1)[:, None]
        for k in range(3 * self._forced):
            t, now = (n + k / 2) * model.tau, w + k / 2 * increments[:, 0, :1].sum(axis=1)
            f: Any = model.problem.forcing(self._x, self._y, t, now)
            force[:, k] += np.moveaxis(f, -1, 0).reshape(-1, 2, *grid.shape)
        force = self._project(force)
        rates, mean = method.pushed(force), force[:, 0]
        if self._forced:
            rates = np.einsum("tk,pk...->pt...", _PARABOLA, rates)
            mean = np.einsum("k,pk...->p...", _SIMPSON, force)
        rates[:, 0] += method.lid_viscous_term
        paths.source[:, : rates.shape[1]] = rates
        return method.pressure.load(model.tau * model.series.against_gradients(mean))
