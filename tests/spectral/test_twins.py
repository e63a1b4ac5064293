"""The spectral kernels against plain NumPy, which shares none of their tricks."""

import numpy as np
import pytest
from helpers import ignore_cautions, ignore_divergence
from numpy.polynomial import Legendre, Polynomial
from scipy.integrate import solve_ivp

from sns_core import Experiment, register_shape, run
from sns_core.engines.model import Model
from sns_core.engines.spectral import SpectralEngine, system
from sns_core.noise.patterns.shapes import SHAPES
from sns_core.spectral import pointwise
from sns_core.spectral.bases.legendre import legendre


class Twin:
    """Shen's basis as it is, dense matrices, the convective forms, and SciPy's integrator."""

    def __init__(self, e):
        self.e, n = e, e.modes
        z, w = np.polynomial.legendre.leggauss(legendre.point_count(n))
        self.z, self.w = (z + 1) / 2, np.outer(w, w).ravel() / 4
        self.legendre = [Legendre.basis(k, (0, 1)) for k in range(n + 4)]
        ls = self.legendre
        self.b = [
            ls[k]
            - 2 * (2 * k + 5) / (2 * k + 7) * ls[k + 2]
            + (2 * k + 3) / (2 * k + 7) * ls[k + 4]
            for k in range(n)
        ]
        values = np.array([b(self.z) for b in self.b])
        ell = np.linalg.solve(values * w @ values.T, values @ w) * (e.problem == "cavity")
        self.lid = (
            [sum(a * b for a, b in zip(ell, self.b, strict=True))],
            [Polynomial([0, 0, -1, 1])],
        )
        self.x, self.y = (a.ravel() for a in np.meshgrid(self.z, self.z))
        self.g = e.amplitude * np.array(np.broadcast_arrays(*SHAPES[e.shape](self.x, self.y)))
        moved = (SHAPES[e.shape](self.x + 1e-20j * a, self.y + 1e-20j * b) for a, b in np.eye(2))
        self.slopes = e.amplitude * 1e20 * np.imag([np.broadcast_arrays(*g) for g in moved])
        # (component, point, function): the lift comes last, and its coefficient is 1.
        self.u, self.ux, self.uy, uxx, uyy = (
            np.stack([self.psi(a, b + 1), -self.psi(a + 1, b)])
            for a, b in ((0, 0), (1, 0), (0, 1), (2, 0), (0, 2))
        )
        self.laplacian = uxx + uyy
        self.grad = np.stack([self.table(ls, ls, 1, 0), self.table(ls, ls, 0, 1)])[..., 1:]

    def table(self, xs, ys, a, b, axis=None):
        z = self.z if axis is None else axis
        return np.kron(*(np.array([f.deriv(k)(z) for f in fs]).T for fs, k in ((ys, b), (xs, a))))

    def psi(self, a, b, axis=None):
        return np.hstack(
            [self.table(self.b, self.b, a, b, axis), self.table(*self.lid, a, b, axis)]
        )

    def inner(self, test, field):
        return np.tensordot(test * self.w[:, None], field, [(0, 1), (0, 1)])

    def force(self, c, old, beta):
        e, g = self.e, self.g * beta
        u, ux, uy = self.u @ c, self.ux @ c, self.uy @ c
        f = e.viscosity * self.laplacian @ c - (u[0] * ux + u[1] * uy) * (e.equation != "stokes")
        if e.noise in ("stretching", "salt"):
            w = self.u @ (old if e.calculus == "ito" else c)
            f = f + beta * np.einsum("ijp,jp->ip", self.slopes, w)
        if e.noise == "stretching":
            return f
        if e.noise in ("transport", "salt"):
            divergence = beta * e.amplitude / 100 * (e.shape == "squeezing") * (1 + self.x)
            return f + g[0] * ux + g[1] * uy + divergence * u / 2
        speed = np.hypot(*self.u @ (old if e.calculus == "ito" else c))
        return f + g * {"none": 0, "additive": 1, "multiplicative": speed}[e.noise]

    def path(self, increments):
        """The last ψ and P on the grid of `cells`, and the energies."""
        e, tau, size = self.e, self.e.end_time / self.e.steps, self.e.modes**2
        inverse = np.linalg.inv(self.inner(self.u[..., :-1], self.u[..., :-1]))
        start = 100 * SHAPES["vortex"](self.x, self.y) * (e.problem != "cavity") - self.u[..., -1]
        states = [np.append(inverse @ self.inner(self.u[..., :-1], start), 1)]
        load = np.zeros(self.grad.shape[-1])

        def rate(_t, y, beta):
            f = self.force(y[: size + 1], states[-1], beta)
            return np.hstack(
                [inverse @ self.inner(self.u[..., :-1], f), 0, self.inner(self.grad, f)]
            )

        for beta in increments / tau:
            y = np.hstack([states[-1], load])
            y = solve_ivp(rate, (0, tau), y, "DOP853", args=(beta,), rtol=1e-9, atol=1e-11).y[:, -1]
            states.append(y[: size + 1])
            load = y[size + 1 :]
        p = np.append(0, np.linalg.solve(self.inner(self.grad, self.grad), load))
        nodes, vertices = np.linspace(0, 1, 2 * e.cells + 1), np.linspace(0, 1, e.cells + 1)
        velocity = np.stack([self.psi(0, 1, nodes), -self.psi(1, 0, nodes)]) @ states[-1]
        energies = [((self.u @ c) ** 2 @ self.w).sum() / 2 for c in states]
        return velocity, self.table(self.legendre, self.legendre, 0, 0, vertices) @ p, energies


@pytest.fixture(autouse=True)
def shapes():
    @register_shape
    def crossing(x, y):
        return (1 + y**2) / 100, (x - 0.3) / 100

    @register_shape
    def squeezing(x, y):
        return (x + x**2 / 2) / 100, x / 100


CASES = {
    "none": ({"noise": "none"}, pointwise.PLAIN),
    "stokes": ({"equation": "stokes"}, pointwise.LINEAR),
    "additive": ({"shape": "squeezing", "problem": "vortex_lattice"}, pointwise.PLAIN),
    "ito": ({"noise": "multiplicative", "calculus": "ito"}, pointwise.PLAIN),
    "multiplicative": ({"noise": "multiplicative", "modes": 7}, pointwise.PUSHED),
    "pushed stokes": ({"noise": "multiplicative", "equation": "stokes"}, pointwise.PUSHED),
    "transport": ({"noise": "transport"}, pointwise.CARRIED),
    "carried stokes": ({"noise": "transport", "equation": "stokes"}, pointwise.CARRIED),
    "through the lid": ({"noise": "transport", "shape": "crossing"}, pointwise.CARRIED),
    "divergence": ({"noise": "transport", "shape": "squeezing", "modes": 9}, pointwise.DEFORMED),
    "stretching": ({"noise": "stretching", "shape": "squeezing"}, pointwise.DEFORMED),
    "stretching, Itô": ({"noise": "stretching", "calculus": "ito"}, pointwise.PLAIN),
    "salt": ({"noise": "salt"}, pointwise.DEFORMED),
    "salt through the lid": ({"noise": "salt", "shape": "crossing"}, pointwise.DEFORMED),
}
BASE = {"scheme": "spectral", "modes": 6, "scale": 0, "initial_scale": 0, "cells": 4, "steps": 3}
INCREMENTS = np.array([0.2, -0.1, 0.15])


def computed_path(e):
    """The cache is not used, since its key does not say which method the tests have forced."""
    return run(e, increments=INCREMENTS.reshape(1, 3, 1), cache=False).isel(sample=0)


def each_method(monkeypatch):
    """Makes runs take the explicit method, and then the exponential one. Yields which is stiff."""
    usual = system.workload
    for stiff in (False, True):
        monkeypatch.setattr(system, "workload", lambda *a, s=stiff: usual(*a)._replace(stiff=s))
        yield stiff


@ignore_cautions
@pytest.mark.parametrize("case", CASES)
@ignore_divergence
def test_a_path_and_its_pressure_equal_the_twins(case, monkeypatch):
    settings, kind = CASES[case]
    e = Experiment(**BASE | {"end_time": 0.15, "viscosity": 0.02, "amplitude": 60} | settings)
    velocity, integral, energies = Twin(e).path(INCREMENTS)
    for stiff in each_method(monkeypatch):
        plan = SpectralEngine(Model(e)).system.plan
        assert (plan.kind, plan.stiff) == (kind, stiff or case == "stokes")
        for tolerance, bound in ((1e-9, 1e-6), (1e-5, 3e-5)):  # float64, and float32
            path = computed_path(e.replace(tolerance=tolerance))
            np.testing.assert_allclose(path.energy, energies, rtol=bound)
            np.testing.assert_allclose(path.velocity[-1].values.reshape(2, -1), velocity, 0, bound)
            # P is summed by the trapezoidal rule, whose error goes like the tolerance to the ⅔.
            gap = abs(path.pressure_integral[-1].values.ravel() - integral).max()
            assert gap < 30 * tolerance ** (2 / 3) * abs(integral).max()


@ignore_cautions
def test_the_two_scale_model_equals_its_twin(monkeypatch):
    more = {"noise": "two_scale", "epsilon": 0.4, "shape": "crossing", "tolerance": 1e-9}
    e = Experiment(**BASE | {"end_time": 0.15, "viscosity": 0.02, "amplitude": 600} | more)
    twin, size = Twin(e), e.modes**2
    tests = twin.u[..., :-1]
    inverse = np.linalg.inv(twin.inner(tests, tests))

    def rate(_t, y, beta):
        c, d = np.append(y[:size], 1), np.append(y[size : 2 * size], 0)
        w = twin.u @ (c + d)
        f, h = (
            (e.viscosity * twin.laplacian - w[0, :, None] * twin.ux - w[1, :, None] * twin.uy) @ a
            for a in (c, d)
        )
        h = h - (twin.u @ d + beta * twin.g) / e.epsilon**2
        return np.hstack(
            [*(inverse @ twin.inner(tests, a) for a in (f, h)), twin.inner(twin.grad, f)]
        )

    y = np.pad(-inverse @ twin.inner(tests, twin.u[..., -1]), (0, size + twin.grad.shape[-1]))
    for beta in INCREMENTS / 0.05:
        y = solve_ivp(rate, (0, 0.05), y, "DOP853", args=(beta,), rtol=1e-9, atol=1e-11).y[:, -1]
    nodes, c = np.linspace(0, 1, 9), np.append(y[:size], 1)
    u = twin.psi(0, 1, nodes) @ c
    energy = ((twin.u @ c) ** 2 @ twin.w).sum() / 2
    small_psi = twin.psi(0, 0, nodes)[:, :-1] @ y[size : 2 * size]
    p = np.append(0, np.linalg.solve(twin.inner(twin.grad, twin.grad), y[2 * size :]))
    integral = twin.table(twin.legendre, twin.legendre, 0, 0, nodes[::2]) @ p

    for _ in each_method(monkeypatch):
        last = computed_path(e).isel(snapshot=-1, time=-1)
        np.testing.assert_allclose(last.velocity[0].values.ravel(), u, 0, 1e-6)
        assert float(last.energy) == pytest.approx(energy, rel=1e-6)
        small = legendre.on_grid(last.small_stream_coefficients.values, nodes, nodes)
        np.testing.assert_allclose(small.ravel(), small_psi, 0, 1e-6)
        np.testing.assert_allclose(last.pressure_integral.values.ravel(), integral, 0, 1e-5)
