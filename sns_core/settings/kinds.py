"""The kinds of setting. Each reads a value as people type it, or says what is wrong with it."""

import math
import numbers
import re
import unicodedata
from collections.abc import Collection
from decimal import Decimal
from typing import Any

import numpy as np
import param

from ..registry import plain_name, suggestion
from .rounding import ROUNDING

_DECIMAL = r"[+-]?(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+)(?:e[+-]?\d{1,4})?"
_COMMON: dict[str, Any] = {"constant": True, "per_instance": False}


def refusal(name: str, value: Any, problem: str) -> ValueError:
    """An error that names the setting and its value, and goes on with `problem`."""
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    return ValueError(f"{name}={shown if len(shown) <= 60 else shown[:57] + '...'} {problem}")


def _exact(name: str, value: Any) -> Decimal:
    """A finite number, from a number or from text such as "2e-3" and "1/500"."""
    if getattr(value, "shape", None) == ():  # of NumPy or xarray, such as result.time[-1]
        value = np.asarray(value)[()]
    if isinstance(value, bool | np.bool_) or not isinstance(value, str | numbers.Real | Decimal):
        raise refusal(name, value, "is not a number: write one like 16, 0.002 or 1/500")
    # str() of a float32 is its shortest spelling, so np.float32(0.002) means 0.002.
    text = unicodedata.normalize("NFKC", str(value)).strip().lower()
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{FRACTION SLASH}", "/")
    if re.fullmatch(r"[+-]?[\d.]+(,[\d.]+)+", text):
        problem = "is ambiguous, since a comma may mark decimals or thousands"
        raise refusal(name, value, f"{problem}: write it like 0.002 or 1000")
    match = re.fullmatch(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", text[:200])
    if not match or len(text) > 200 or (match[2] and not Decimal(match[2])):
        raise refusal(name, value, "is not a finite number: write one like 16, 0.002 or 1/500")
    return Decimal(match[1]) / Decimal(match[2]) if match[2] else Decimal(match[1])


def read_real(name: str, value: Any) -> float:
    """A finite float."""
    number = float(_exact(name, value))
    if not math.isfinite(number):
        raise refusal(name, value, "is too large for a floating-point number: choose a smaller one")
    return number + 0.0  # −0.0 becomes 0.0


def read_count(name: str, value: Any) -> int:
    """A whole number; 16.0 is one."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value.strip()):
        problem = "is ambiguous, since the point may mark decimals or thousands"
        raise refusal(name, value, f"{problem}: write it like 1 or 1000")
    number = _exact(name, value)
    nearest = number.to_integral_value()
    # 0.3 / 0.1 is 2.9999999999999996, and 3.0000002 in float32.
    slack = 1e-6 if getattr(value, "dtype", None) == np.float32 else ROUNDING
    if abs(number - nearest) > min(Decimal(slack) * abs(nearest), Decimal("0.01")):
        raise refusal(name, value, "is not a whole number: round it")
    if number.adjusted() > 40:
        raise refusal(name, value, "is far too large: choose a smaller number")
    return int(nearest)


def _bounded(setting: Any, value: Any, number: Any) -> Any:
    low, high = setting.bounds or (None, None)
    open_below = not setting.inclusive_bounds[0]
    if high is not None and high < number <= high * (1 + ROUNDING):
        number = type(number)(high)
    too_low = low is not None and (number <= low if open_below else number < low)
    if too_low or (high is not None and number > high):
        remedy = f"{'above' if open_below else 'of at least'} {low:g}"
        remedy += "" if high is None else f" and at most {high:g}"
        raise refusal(setting.name, value, f"is out of range: choose a value {remedy}")
    return number


class Real(param.Number):
    """A number."""

    def __init__(self, default: float, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> float:
        return _bounded(self, value, read_real(str(self.name), value))


class Count(param.Integer):
    """A whole number."""

    def __init__(self, default: int, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> int:
        return _bounded(self, value, read_count(str(self.name), value))


class Choice(param.String):
    """One of some names, which may grow as users register their own."""

    __slots__ = ["name_of", "options"]

    def __init__(
        self, default: str, options: Collection[str], name_of: Any = None, **more: Any
    ) -> None:
        """`name_of` gives a name to a function that is passed in place of one."""
        super().__init__(default, **_COMMON, **more)
        self.name_of = name_of
        # param would copy a registry, but not this live view of it.
        self.options = options.keys() if isinstance(options, dict) else options

    def read(self, value: Any) -> str:
        name = self.name_of(value) if self.name_of and callable(value) else plain_name(str(value))
        if name not in self.options:
            raise refusal(str(self.name), value, f"is unknown: {suggestion(name, self.options)}")
        return name


def _pairs(name: str, value: Any, example: str) -> tuple[tuple[float, float], ...]:
    """Pairs of numbers, from nested sequences or from text such as "0.5,0.75; 0.1,0.2"."""
    rows: Any = value
    if isinstance(value, str):
        groups = re.split(r";|[)\]]\s*,", value.strip(" ;,"))
        rows = [re.split(r"\s*,\s*|\s+", group.strip(" ()[],\t\n")) for group in groups]
    table = np.array(rows, dtype=object)
    ragged = any(isinstance(item, list | tuple | np.ndarray) for item in table.flat)
    if table.ndim not in (1, 2) or table.shape[-1] != 2 or not table.size or ragged:
        raise refusal(name, value, f"is not made of (x, y) pairs: write it like {example}")
    return tuple((read_real(name, x), read_real(name, y)) for x, y in table.reshape(-1, 2))


def in_the_box(coordinates: Any) -> bool:
    """Whether all are between 0 and 1, but for rounding."""
    return bool((abs(np.asarray(coordinates, float) - 0.5) <= 0.5 + ROUNDING).all())


class Points(param.Parameter):
    """Points in the unit square."""

    def __init__(self, default: Any, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> Any:
        points = _pairs(str(self.name), value, "0.5,0.75; 0.125,0.125")
        if not in_the_box(points):
            problem = "has a point outside the box: keep x and y between 0 and 1"
            raise refusal(str(self.name), value, problem)
        return tuple(map(tuple, np.clip(points, 0, 1).tolist()))


class Direction(Points):
    """One vector."""

    def read(self, value: Any) -> Any:
        vector, *others = _pairs(str(self.name), value, "1,0.5")
        if others:
            raise refusal(str(self.name), value, "has several vectors: give one, like 1,0.5")
        return vector


_UNITS = {"": 1.0, "k": 1e3, "m": 1e6, "g": 1e9, "t": 1e12}


def read_size(name: str, text: str) -> float:
    """Bytes, from text such as "500 MB" or "2GiB"."""
    match = re.fullmatch(rf"({_DECIMAL})\s*([kmgt]?)(i?)b?", text.strip().lower())
    if not match or float(match[1]) < 0:
        raise refusal(name, text, "is not a size: write one like 500MB or 20GB")
    unit = 1024 ** list(_UNITS).index(match[2]) if match[3] else _UNITS[match[2]]
    return float(match[1]) * unit
