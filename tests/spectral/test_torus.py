"""The spectral scheme on the torus, against a plain FFT solver and against identities."""

import functools

import numpy as np
import pytest
from helpers import ignore_cautions, ignore_divergence, uncached
from scipy.integrate import solve_ivp, trapezoid

from sns_core import Experiment, compare, register_problem, register_shape, run
from sns_core.engines.spectral import system

pytestmark = uncached

TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}
POINTS, WAVES = 10, 3  # those of 6 modes
X, Y = np.meshgrid(*[(np.arange(POINTS) + 0.5) / POINTS] * 2)
K = np.array(np.meshgrid(*[np.fft.fftfreq(POINTS, 1 / POINTS)] * 2))
D, KEPT = 2j * np.pi * K, abs(K).max(axis=0) <= WAVES
LAPLACIAN = (D**2).sum(axis=0).real
INCREMENTS = np.array([0.2, -0.1, 0.15])
END_TIME, VISCOSITY = 0.15, 0.02


def start(x, y):
    wave = np.sin(2 * np.pi * (x + 2 * y))
    return 0.3 + wave + np.cos(2 * np.pi * y), -0.2 - wave / 2


def swirling(x, y):
    return 0.5 + np.sin(2 * np.pi * y), np.cos(4 * np.pi * x)


def squeezing(x, y):
    return np.sin(2 * np.pi * (x + y)) / 2, np.cos(2 * np.pi * x) / 2 + 0.2


def gradient(f):
    return np.fft.ifft2(D[:, None] * np.fft.fft2(f)).real


@functools.cache
def twin(shape, noise, calculus, equation):
    """The last u and P at the points X and Y, in velocities and with SciPy's integrator."""
    tau, g = END_TIME / len(INCREMENTS), np.array(shape(X, Y))
    dg, states = gradient(g), [np.array([*start(X, Y), 0 * X])]

    def rate(_t, state, beta):
        u = state.reshape(3, *X.shape)[:2]
        du, w = gradient(u), states[-1][:2] if calculus == "ito" else u
        carried = g[0] * du[0] + g[1] * du[1] + (dg[0, 0] + dg[1, 1]) * u / 2
        stretched = (dg * w).sum(axis=1)
        terms = {"additive": g, "multiplicative": g * np.hypot(*w), "transport": carried}
        terms |= {"stretching": stretched, "salt": carried + stretched}
        own = (u[0] * du[0] + u[1] * du[1]) * (equation != "stokes")
        f = np.fft.fft2(beta * terms[noise] - own) * KEPT
        p = (D * f).sum(axis=0) / np.where(LAPLACIAN, LAPLACIAN, 1)
        return np.fft.ifft2([*f - D * p + VISCOSITY * LAPLACIAN * np.fft.fft2(u), p]).real.ravel()

    for beta in INCREMENTS / tau:
        found = solve_ivp(rate, (0, tau), states[-1].ravel(), args=(beta,), rtol=1e-10, atol=1e-11)
        states.append(found.y[:, -1].reshape(3, *X.shape))
    return states[-1]


CASES = [
    ({"noise": "additive"}, squeezing),
    ({"noise": "additive", "equation": "stokes"}, squeezing),
    ({"noise": "multiplicative"}, swirling),
    ({"noise": "multiplicative", "calculus": "ito"}, swirling),
    ({"noise": "transport"}, swirling),
    ({"noise": "transport"}, squeezing),
    ({"noise": "stretching", "calculus": "ito"}, squeezing),
    ({"noise": "salt"}, swirling),
]


@ignore_cautions
@pytest.mark.parametrize("stiff", [False, True], ids=["explicit", "exponential"])
@pytest.mark.parametrize(("case", "shape"), CASES, ids=lambda c: getattr(c, "__name__", str(c)))
@ignore_divergence
def test_a_path_and_its_pressure_equal_the_twins(case, shape, stiff, monkeypatch):
    usual = system.workload
    monkeypatch.setattr(system, "workload", lambda *a: usual(*a)._replace(stiff=stiff))
    register_shape(shape)
    flow = register_problem("waves", start=start, boundary="periodic", end_time=END_TIME, steps=3)
    more = {"modes": 6, "cells": 20, "scale": 0, "amplitude": 1, "viscosity": VISCOSITY}
    e = Experiment(problem=flow, scheme="spectral", shape=shape, tolerance=1e-9, **more | case)
    last = run(e, increments=INCREMENTS.reshape(1, 3, 1)).isel(sample=0, snapshot=-1, time=-1)
    u, v, integral = twin(shape, e.noise, e.calculus, e.equation)
    np.testing.assert_allclose(last.velocity[:, 2::4, 2::4], [u, v], atol=1e-6)
    np.testing.assert_allclose(last.pressure_integral[1::2, 1::2], integral, atol=1e-5)
    (_, vx), (uy, _) = gradient(np.array([u, v]))
    assert float(last.energy) == pytest.approx((u**2 + v**2).mean() / 2, rel=1e-7)
    assert float(last.enstrophy) == pytest.approx(((vx - uy) ** 2).mean() / 2, rel=1e-7)


@ignore_cautions
def test_without_viscosity_transport_keeps_the_energy_and_salt_the_enstrophy():
    e = Experiment(**TORUS, viscosity=1e-12, end_time=0.25, steps=8, samples=3, tolerance=1e-8)
    result = compare(e.replace(modes=14), noises=["transport", "salt"])
    change = result[["energy", "enstrophy"]]
    change = abs(change / change.isel(time=0) - 1).max("time")
    assert change.energy.sel(noise="transport").max() < 1e-6
    assert change.enstrophy.sel(noise="salt").max() < 1e-6
    assert change.energy.sel(noise="salt").min() > 0.05
    assert change.enstrophy.sel(noise="transport").min() > 0.5


@ignore_cautions
def test_with_viscosity_each_loses_just_what_that_takes():
    """dE/dt = −μ‖ω‖², and for SALT d(½‖ω‖²)/dt = −μ‖∇ω‖²."""
    e = Experiment(**TORUS, amplitude=30, end_time=0.125, steps=256, snapshots=257, samples=1)
    result = compare(e.replace(tolerance=1e-6), noises=["transport", "salt"]).isel(sample=0)
    carried, salt = (result.sel(noise=noise) for noise in ("transport", "salt"))
    lost = 2 * e.viscosity * trapezoid(carried.enstrophy, result.time)
    assert float(carried.energy[0] - carried.energy[-1]) == pytest.approx(lost, rel=1e-3)
    k = 2 * np.pi * (result.wave_x.values // 2)
    weights = np.outer(*[np.where(k > 0, 0.5, 1)] * 2) * (k[:, None] ** 2 + k**2) ** 3
    squares = (salt.stream_coefficients.values.astype(float) ** 2 * weights).sum(axis=(1, 2))
    lost = e.viscosity * trapezoid(squares, result.time)
    assert float(salt.enstrophy[0] - salt.enstrophy[-1]) == pytest.approx(lost, rel=2e-3)
