"""Makes a function of arrays x and y out of what other libraries give for a vector field."""

import functools
import numbers
import types
from inspect import Parameter, Signature
from typing import Any

import numpy as np
import xarray as xr

from ..arrays import Array
from .arguments import arguments_of
from .gridded import field_of_data


def _comes_from(thing: Any, library: str) -> bool:
    """Whether an object's class is that library's. The library need not be imported to ask."""
    return type(thing).__module__.startswith(library)


def _in_floats(vectorized: np.vectorize) -> Any:
    """As `np.vectorize`, but without cutting all values to the type of the first one."""
    scalar = vectorized.pyfunc

    @functools.wraps(scalar)
    def on_arrays(*arguments: Any, **keywords: Any) -> Array:
        objects = np.vectorize(scalar, otypes=[object], excluded=vectorized.excluded)
        return np.array([np.ravel(one) for one in objects(*arguments, **keywords)]).T

    return on_arrays


def _broadcast_array(rows: Any) -> Array:
    """`np.array` for a SymPy matrix, some of whose entries are constants and some arrays."""
    return np.array(np.broadcast_arrays(*(entry for row in rows for entry in row)))


def _with_broadcasting(lambdified: types.FunctionType) -> types.FunctionType:
    """A function of SymPy's `lambdify` whose matrix may have constant entries."""
    if "array" not in lambdified.__code__.co_names:
        return lambdified
    names = {name: lambdified.__globals__.get(name) for name in lambdified.__code__.co_names}
    return types.FunctionType(lambdified.__code__, names | {"array": _broadcast_array})


def _of_sympy(name: str, expressions: Any) -> Any:
    """A function of those of x, y, t and the viscosity that SymPy expressions hold."""
    import sympy

    matrix = sympy.Matrix(expressions)
    symbols = {symbol.name: symbol for symbol in matrix.free_symbols}
    if unknown := sorted(symbols.keys() - {"x", "y", "t", "mu", "nu", "viscosity"}):
        raise ValueError(f"{name} has the symbol {unknown[0]}: substitute all but x, y, t and mu")
    x, y = symbols.pop("x", sympy.Symbol("x")), symbols.pop("y", sympy.Symbol("y"))
    return sympy.lambdify([x, y, *(symbols[key] for key in sorted(symbols))], list(matrix))


class _Interpolated:
    """One of SciPy's interpolators, as a function of x and y."""

    def __init__(self, interpolator: Any) -> None:
        self.interpolator = interpolator

    def __call__(self, x: Array, y: Array) -> Any:
        if hasattr(self.interpolator, "ev"):  # a bivariate spline, which would span a grid
            return self.interpolator.ev(x, y)
        return self.interpolator(np.column_stack([x, y]))


class _Pair:
    """Two components, each a number or a function, as one function."""

    def __init__(self, name: str, parts: list[Any], timed: bool) -> None:
        self.parts = parts
        self.takes = [arguments_of(name, p, timed) if callable(p) else None for p in parts]
        if doubtful := [takes.doubtful for takes in self.takes if takes and takes.doubtful]:
            raise ValueError(
                f"{name} has a default for {doubtful[0]}: if that is the time, call it t, and if "
                "not, write * before it"
            )
        # It asks for the time and the viscosity only if one of its parts does.
        asked = [r for r in ("t", "viscosity") if any(a and a.takes(r) for a in self.takes)]
        self.__signature__ = Signature(
            [Parameter(role, Parameter.KEYWORD_ONLY) for role in ("x", "y", *asked)]
        )

    def __reduce__(self) -> tuple[Any, ...]:
        timed = "t" in self.__signature__.parameters
        return _Pair, ("a pair of functions", self.parts, timed)  # a cache key goes by these alone

    def __call__(self, **values: Any) -> list[Any]:
        pairs = zip(self.parts, self.takes, strict=True)
        return [takes.call(part, **values) if takes else part for part, takes in pairs]


def adapted(function: Any) -> Any:
    """A callable as it is, or adapted if NumPy, SymPy or SciPy has made it."""
    if isinstance(function, np.vectorize) and function.signature is None:
        return _in_floats(function)
    if getattr(function, "__name__", "") == "_lambdifygenerated":
        return _with_broadcasting(function)
    if _comes_from(function, "scipy.interpolate"):
        return _Interpolated(function)
    return function


def as_function(name: str, given: Any, periodic: bool, timed: bool) -> Any:
    """A user's start, forcing, walls or solution as a function. Raises ValueError.

    `periodic` says whether data are meant for the torus, and `timed` whether they may have times.
    """
    parts = list(given) if isinstance(given, tuple | list) else []
    if any(_comes_from(thing, "sympy") for thing in (given, *parts)):
        return _of_sympy(name, given)
    if callable(given):
        return adapted(given)
    if len(parts) == 2 and all(callable(p) or isinstance(p, numbers.Real) for p in parts):
        return _Pair(name, [adapted(part) for part in parts], timed)
    if parts and all(isinstance(part, xr.DataArray) for part in parts):
        given = xr.concat(parts, "component", coords="minimal", compat="override")
    is_text = any(isinstance(part, str) for part in parts)
    if isinstance(given, xr.Dataset | xr.DataArray | np.ndarray | tuple | list) and not is_text:
        return field_of_data(name, given, periodic, timed)
    raise ValueError(
        f"{name}={repr(given)[:60]} is not a function: give one of x and y, or an array on a grid"
    )
