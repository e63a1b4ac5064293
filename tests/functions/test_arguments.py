"""A user's function gets x, y, the time and the viscosity where it means to get them."""

import functools

import numpy as np
import pytest
import sympy
import xarray as xr
from forced_shear import END, VISCOSITY, driven_energy, last_energy, own, wave
from helpers import uncached
from scipy.interpolate import RectBivariateSpline, RegularGridInterpolator, interp1d

from sns_core import Experiment, ResultWarning, register_problem, run
from sns_core.settings.experiment import formulation_of

pytestmark = uncached
X, Y, T = np.array([0.1, 0.3, 0.55, 0.8, 0.9]), np.array([0.7, 0.2, 0.35, 0.6, 0.05]), 0.25
x_, y_, t_ = sympy.symbols("x y t")
AXIS = np.linspace(0, 1, 5)


def forcing_at_the_points(forcing):
    register_problem("own", forcing=forcing, viscosity=VISCOSITY)
    return formulation_of(Experiment(problem="own")).problem.forcing(X, Y, T, None)


def hidden(function):
    return lambda *arguments, **keywords: function(*arguments, **keywords)


def wrapped(function):
    return functools.wraps(function)(hidden(function))


def with_a_two(function):
    return lambda *arguments: function(*arguments, 2)


class Callable:
    def __call__(self, t, x, y):
        return x + 2 * y, 4 * t


# Each is meant as (x + 2y, 1) at the time T = 1/4.
MEANT_ALIKE = {
    "plain": lambda x, y, t: (x + 2 * y, 4 * t),
    "time first": lambda t, x, y: (x + 2 * y, 4 * t),
    "y first": lambda y, x, time: (x + 2 * y, 4 * time),
    "other names": lambda a, b, s: (a + 2 * b, 4 * s),
    "other names, time first": lambda t, a, b: (a + 2 * b, 4 * t),
    "a default for the time": lambda x, y, t=0: (x + 2 * y, 4 * t),
    "a default for s": lambda a, b, s=0.0: (a + 2 * b, 4 * s),
    "time by keyword": lambda x, y, *, t: (x + 2 * y, 4 * t),
    "a default of its own": lambda x, y, slope=2: (x + slope * y, 1),
    "a default before the time": lambda x, y, slope=2, t=0: (x + slope * y, 4 * t),
    "defaults that look like x and y": lambda x, y, X=2, Y=1: (x + X * y, Y),
    "a default that looks like the time": lambda x, y, t, time=4: (x + 2 * y, time * t),
    "the coordinates s and t": lambda s, t, tau: (s + 2 * t, 4 * tau),
    "defaults throughout": lambda a=0, b=0: (a + 2 * b, 1),
    "a wrapper that adds a value": with_a_two(lambda x, y, t, slope: (x + slope * y, 4 * t)),
    "a pair that goes by names": (lambda y, x: x + 2 * y, lambda x, y, t=0: 4 * t),
    "the viscosity": lambda x, y, viscosity: (x + 2 * y, viscosity / VISCOSITY),
    "the viscosity as nu": lambda x, y, nu: (x + 2 * y, nu / VISCOSITY),
    "a bound viscosity": functools.partial(
        lambda x, y, viscosity: (x + 2 * y, viscosity), viscosity=1
    ),
    "a bound time": functools.partial(lambda x, y, t: (x + 2 * y, t), t=1),
    "a bound first value": functools.partial(lambda a, x, y, t: (x + a * y, 4 * t), 2),
    "a wrapper": wrapped(lambda t, x, y: (x + 2 * y, 4 * t)),
    "a wrapper that hides it": hidden(lambda x, y, slope=2: (x + slope * y, 1)),
    "any arguments": lambda *z: (z[0] + 2 * z[1], 4 * z[2]),
    "an object": Callable(),
    "vectorize": np.vectorize(lambda x, y: (x + 2 * y if x > 0 else 0, 1)),
    "vectorize, a whole number first": np.vectorize(lambda x, y: (0 if x == 0 else x + 2 * y, 1)),
    "components last": lambda x, y: np.column_stack([x + 2 * y, x**0]),
    "components by label": lambda x, y: xr.DataArray(
        np.column_stack([x**0, x + 2 * y]), {"component": ["v", "u"]}, ("point", "component")
    ),
    "lambdify": sympy.lambdify((t_, x_, y_), sympy.Matrix([x_ + 2 * y_, 4 * t_])),
    "a SymPy matrix": sympy.Matrix([x_ + 2 * y_, 1]),
    "SymPy expressions": (x_ + 2 * y_, 4 * t_),
    "a function and a number": (lambda x, y: x + 2 * y, 1),
    "a spline": (RectBivariateSpline(AXIS, AXIS, np.add.outer(AXIS, 2 * AXIS)), 1),
    "an interpolator": RegularGridInterpolator(
        (AXIS, AXIS), np.dstack([np.add.outer(AXIS, 2 * AXIS), np.ones((5, 5))])
    ),
}


@pytest.mark.parametrize("way", MEANT_ALIKE)
def test_each_way_to_write_a_forcing_gives_its_values(way):
    np.testing.assert_allclose(forcing_at_the_points(MEANT_ALIKE[way]), [X + 2 * Y, X**0])


@pytest.mark.parametrize(
    ("forcing", "cause"),
    [
        (lambda x, t: (x[0], x[1]), r"takes \(x, t\): write it as a function of \(x, y, t\)"),
        (lambda x, y, t, strength: (x, y), r"takes \(x, y, t, strength\)"),
        (sympy.Matrix([sympy.Symbol("a") * x_, 0]), "the symbol a: substitute"),
        (("sin(x)", "0"), "is not a function"),
        (lambda x, y: x * y, "it gave one: for a stream function"),
    ],
)
def test_what_has_no_one_reading_is_refused(forcing, cause):
    with pytest.raises(ValueError, match=cause):
        forcing_at_the_points(forcing)


def test_a_third_parameter_that_may_be_the_time_keeps_its_default_with_a_warning():
    with pytest.warns(ResultWarning, match="keeps its default for phase. If that is the time"):
        energy = last_energy(own(forcing=lambda x, y, phase=0: (wave(y + phase), 0)))
    assert energy == pytest.approx(driven_energy(), rel=1e-3)


def test_a_required_parameter_that_does_not_sound_like_the_time_gets_it_with_a_warning():
    with pytest.warns(ResultWarning, match="gets the time as Re. If that is right, call it t"):
        run(own(forcing=lambda x, y, Re: (Re * wave(y), 0)))


def test_a_start_that_underflows_to_nothing_is_refused():
    with pytest.raises(ValueError, match="too faint for floating-point numbers"):
        run(own(start=lambda x, y: (1e-200 * wave(y), 0)))


def test_a_shape_that_is_no_function_is_told_so():
    with pytest.raises(ValueError, match="neither a name nor a function"):
        Experiment(shape=(y_, 0))


def test_a_shape_goes_by_its_names_too():
    settings = {"cells": 6, "scale": 0, "steps": 4, "end_time": 0.1, "samples": 2}
    plain = run(Experiment(shape=lambda x, y: (wave(y) / 100, 0), **settings))
    turned = run(Experiment(shape=lambda y, x, size=0.01: (size * wave(y), 0), **settings))
    np.testing.assert_allclose(turned.energy, plain.energy, rtol=1e-12)


def test_a_table_need_cover_only_the_run():
    level = interp1d([0, END], [3, 3])
    experiment = own(forcing=lambda x, y, t: (level(t) * wave(y), 0))
    assert last_energy(experiment) == pytest.approx(driven_energy(3), rel=1e-3)
    with pytest.raises(ValueError, match=r"forcing .* at t = 0\.\d+ of end_time=1 raised"):
        run(experiment.replace(end_time=1))


@pytest.mark.parametrize("part", ["start", "forcing", "walls", "shape"])
def test_a_function_that_draws_random_numbers_is_refused(part):
    draws = np.random.default_rng(1)

    def drawn(x, y):
        return draws.normal() * wave(y), 0

    settings = {"cells": 4, "steps": 2, "scale": 0}
    if part == "shape":
        settings["shape"] = drawn
    with pytest.raises(ValueError, match=r"other values on each call.*run\(increments=\)"):
        if part != "shape":
            settings["problem"] = register_problem("own", **{part: drawn})
        run(Experiment(**settings))
