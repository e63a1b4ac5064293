"""The benchmarks' own NumPy code, run on SymPy symbols, satisfies the stochastic equation."""

import numpy as np
import pytest
import sympy as sp

from sns_core.noise import NOISES
from sns_core.noise.additive import Additive, NoNoise
from sns_core.noise.multiplicative import Componentwise
from sns_core.noise.patterns import shapes
from sns_core.noise.transport import Dilating, Transport
from sns_core.problems import BENCHMARKS, PROBLEMS, additive, exact
from sns_core.problems.exact import ExactProblem
from sns_core.settings.experiment import default

x, y, w = sp.symbols("x y w", real=True)
t, mu, gamma = sp.symbols("t mu gamma", positive=True)
lam, g1, g2 = sp.symbols("lambda g1 g2", real=True)
X, Y, T, W = (np.array([symbol], object) for symbol in (x, y, t, w))
TAYLOR_GREEN = [name for name in BENCHMARKS if name.startswith("taylor_green")]
EXACT = [n for n in BENCHMARKS if issubclass(PROBLEMS[n], ExactProblem) and n not in TAYLOR_GREEN]


def symbolic(values):
    return sp.Matrix([sp.nsimplify(sp.sympify(v), rational=True) for v in np.ravel(values)])


def vanishes(expression):
    return all(sp.expand(sp.powsimp(sp.expand(part))) == 0 for part in sp.Matrix([expression]))


def gradient(f):
    return sp.Matrix([f.diff(x), f.diff(y)])


def mean(f):
    return sp.integrate(sp.expand(f), (x, 0, 1), (y, 0, 1))


def setting(problem, name):
    return default(name, problem.name)


@pytest.fixture
def problem(request, monkeypatch):
    for name in ("exp", "sin", "cos"):
        monkeypatch.setattr(np, name, np.vectorize(getattr(sp, name), otypes=[object]))
    monkeypatch.setattr(np, "pi", sp.pi)
    monkeypatch.setattr(
        shapes, "_BUMP", [np.rint(c).astype(int).astype(object) for c in shapes._BUMP]
    )
    kind = PROBLEMS[request.param]
    symbols = {"viscosity": mu, "pressure_exponent": gamma, "noise_strength": lam}
    return kind.of(kind.defaults | symbols | {"transport_direction": (g1, g2)})


def test_there_are_seven_with_walls_and_three_on_the_torus():
    assert (len(EXACT), len(TAYLOR_GREEN)) == (7, 3)


@pytest.mark.parametrize("problem", TAYLOR_GREEN, indirect=True)
def test_a_taylor_green_solution_satisfies_the_navier_stokes_equations(problem):
    area = sp.Symbol("area", real=True)  # ∫W dt
    path = np.array([[w], [area]], object) if setting(problem, "noise") == "additive" else W

    def is_zero(expression):
        return vanishes(sp.Matrix([expression]).applyfunc(lambda part: part.rewrite(sp.exp)))

    u, ux, uy = map(symbolic, problem.velocity(X, Y, t, path))
    p = symbolic(problem.pressure_shapes(X, Y)).dot(symbolic(problem.pressure_weights(t, path)))
    assert is_zero(ux - u.diff(x)) and is_zero(uy - u.diff(y)) and is_zero(ux[0] + uy[1])
    assert is_zero(u.subs({w: 0, t: 0, area: 0}) - symbolic(problem.initial_velocity(X, Y)))
    assert all(is_zero(u - u.subs(z, z + 1)) for z in (x, y))
    assert all(mean(shape) == 0 for shape in symbolic(problem.pressure_shapes(X, Y)))

    g = symbolic(next(problem.own_pattern().fields(X, Y)))
    sigma = {"additive": g, "multiplicative": lam * u, "transport": g[0] * ux + g[1] * uy}
    assert list(g) == ([lam, lam] if setting(problem, "calculus") == "ito" else [g1, g2])
    assert is_zero(u.diff(w) - sigma[setting(problem, "noise")])
    drift = u.diff(t) + w * u.diff(area)
    if setting(problem, "calculus") == "ito":
        drift += u.diff(w, 2) / 2
    stokes = drift - mu * (u.diff(x, 2) + u.diff(y, 2)) + gradient(p)
    assert is_zero(stokes + u[0] * ux + u[1] * uy) and not is_zero(stokes)


@pytest.mark.parametrize("problem", EXACT, indirect=True)
def test_the_solution_satisfies_its_equation(problem):
    u, ux, uy = map(symbolic, problem.velocity(X, Y, t, W))
    assert vanishes(ux - u.diff(x))
    assert vanishes(uy - u.diff(y))
    assert vanishes(ux[0] + uy[1])
    assert vanishes(u.subs({w: 0, t: 0}) - symbolic(problem.initial_velocity(X, Y)))

    pressure_shapes = symbolic(problem.pressure_shapes(X, Y))
    p = pressure_shapes.dot(symbolic(problem.pressure_weights(T, W)))
    rough = problem.rough_pressure(X, Y)
    rough = sp.S(0) if rough is None else symbolic(rough)[0]
    assert all(mean(shape) == 0 for shape in [*pressure_shapes, rough])

    noise = problem.own_noise() or NOISES[setting(problem, "noise")]
    g = symbolic(next(problem.own_pattern().fields(X, Y)))
    sigma = {
        NoNoise: lambda: 0 * g,
        Additive: lambda: g,
        Componentwise: lambda: g.multiply_elementwise(symbolic(noise.h(np.array(u, object)))),
        Transport: lambda: g[0] * ux + g[1] * uy,
        Dilating: lambda: g[0] * ux + g[1] * uy,
    }[type(noise)]()
    if isinstance(noise, Transport):
        assert vanishes(g[0].diff(x) + g[1].diff(y) - getattr(noise, "divergence", 0))

    # The chain rule for u(t, W): Itô's has a second derivative, and Stratonovich's has none.
    drift = u.diff(t) + (u.diff(w, 2) / 2 if setting(problem, "calculus") == "ito" else 0 * u)
    f = symbolic(problem.forcing(X, Y, t, W))
    assert vanishes(drift - mu * (u.diff(x, 2) + u.diff(y, 2)) + gradient(p) - f)
    assert vanishes(u.diff(w) + gradient(rough) - sigma)

    walls = symbolic(problem.wall_velocity(X, Y, t, W))
    assert all(vanishes((u - walls).subs(z, side)) for z in (x, y) for side in (0, 1))


@pytest.mark.parametrize("problem", [additive.General.name], indirect=True)
def test_the_vortex_and_pressure_are_the_stated_ones(problem):
    phi = (x * (1 - x) * y * (1 - y)) ** 2
    vortex = symbolic(shapes.vortex(X, Y))
    assert vanishes(vortex - sp.Matrix([phi.diff(y), -phi.diff(x)]))
    assert mean(vortex.dot(vortex)) == sp.Rational(2, 33075)
    assert vanishes(symbolic(exact.q(X, Y))[0] - (x**2 + y**2 - sp.Rational(2, 3)))
    assert vanishes(symbolic(next(problem.own_pattern().fields(X, Y))) - vortex - gradient(phi))
