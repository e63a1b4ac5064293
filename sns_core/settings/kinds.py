"""The kinds of setting. Each reads a value as people type it, or says what is wrong with it."""

import math
import numbers
import re
import unicodedata
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import param

from ..registry import plain_name, suggestion
from .rounding import ROUNDING

_DECIMAL = r"[+-]?(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+)(?:e[+-]?\d{1,4})?"
NETCDF_ENDINGS = (".nc", ".nc4", ".cdf")
_LONGEST_NUMBER = 200  # characters
_HOW_TO_REGISTER = {
    "problem": "call register_problem({!r}, ...)",
    "shape": "call register_shape(function, name={!r})",
    "pattern": "call register_pattern({!r}, fields)",
    "noise": "call register_noise({!r}, force=...)",
    "scheme": "register its class with register_scheme",
}
_NO_NOISES = {
    "waves": "use pattern=waves, with any noise",
    "coloured": "use correlation_time, with any noise",
    "colored": "use correlation_time, with any noise",
}
# Every setting is read-only, and its declaration is shared by all experiments.
_COMMON: dict[str, Any] = {"constant": True, "per_instance": False}


def refusal(name: str, value: Any, problem: str) -> ValueError:
    """An error that names the setting and its value, and goes on with `problem`."""
    shown = repr(value.item() if isinstance(value, np.generic) else value)
    if len(shown) > 60:
        shown = shown[:57] + "..."
    return ValueError(f"{name}={shown} {problem}")


def _decimal_or_fraction(text: str) -> Decimal | None:
    """The number that plain text such as "2e-3" or "1/500" spells, or None if it spells none."""
    if len(text) > _LONGEST_NUMBER:
        return None
    match = re.fullmatch(rf"({_DECIMAL})(?:\s*/\s*({_DECIMAL}))?", text)
    if not match:
        return None
    numerator, denominator = match.groups()
    if denominator is None:
        return Decimal(numerator)
    if Decimal(denominator) == 0:
        return None
    return Decimal(numerator) / Decimal(denominator)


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
    number = _decimal_or_fraction(text)
    if number is None:
        raise refusal(name, value, "is not a finite number: write one like 16, 0.002 or 1/500")
    return number


def read_real(name: str, value: Any) -> float:
    """A value as a finite float. `name` is what an error calls it."""
    exact = _exact(name, value)
    number = float(exact)
    if exact and not number:
        raise refusal(name, value, "is too small for a floating-point number: choose a larger one")
    if not math.isfinite(number):
        raise refusal(name, value, "is too large for a floating-point number: choose a smaller one")
    return number + 0.0  # −0.0 becomes 0.0


def read_count(name: str, value: Any) -> int:
    """A value as a whole number; 16.0 is one. `name` is what an error calls it."""
    if isinstance(value, str) and re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", value.strip()):
        problem = "is ambiguous, since the point may mark decimals or thousands"
        raise refusal(name, value, f"{problem}: write it like 1 or 1000")
    number = _exact(name, value)
    nearest = number.to_integral_value()
    # 0.3 / 0.1 is 2.9999999999999996, and 3.0000002 in float32.
    slack = 1e-6 if getattr(value, "dtype", None) == np.float32 else ROUNDING
    if abs(number - nearest) > min(Decimal(slack) * abs(nearest), Decimal("0.01")):
        raise refusal(name, value, "is not a whole number: round it")
    if number.adjusted() > 40:  # its power of ten
        raise refusal(name, value, "is far too large: choose a smaller number")
    return int(nearest)


def _bounded(setting: Any, value: Any, number: Any) -> Any:
    """The `number` that was read from `value`, if it is within the setting's bounds.

    A number that exceeds the upper bound by rounding alone becomes that bound.
    """
    low, high = setting.bounds or (None, None)
    low_is_allowed = setting.inclusive_bounds[0]
    if high is not None and high < number <= high * (1 + ROUNDING):
        number = type(number)(high)
    too_low = low is not None and (number < low or (number == low and not low_is_allowed))
    too_high = high is not None and number > high
    if too_low or too_high:
        remedy = f"of at least {low:g}" if low_is_allowed else f"above {low:g}"
        if high is not None:
            remedy += f" and at most {high:g}"
        raise refusal(setting.name, value, f"is out of range: choose a value {remedy}")
    return number


class Real(param.Number):
    """A setting that is a real number."""

    def __init__(self, default: float, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> float:
        return _bounded(self, value, read_real(str(self.name), value))


class Count(param.Integer):
    """A setting that is a whole number."""

    def __init__(self, default: int, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> int:
        return _bounded(self, value, read_count(str(self.name), value))


class Choice(param.String):
    """A setting that is one of some names, to which users may add by registering their own."""

    __slots__ = ["name_of", "options"]

    def __init__(
        self, default: str, options: Collection[str], name_of: Any = None, **more: Any
    ) -> None:
        """`name_of` gives a name to a function or data that are passed in place of one."""
        super().__init__(default, **_COMMON, **more)
        self.name_of = name_of
        # param would copy a registry, but not this live view of it.
        self.options = options.keys() if isinstance(options, dict) else options

    def read(self, value: Any) -> str:
        if self.name_of is not None and not isinstance(value, str):
            return str(self.name_of(value))
        name = plain_name(str(value))
        if self.name == "pattern" and name.endswith(NETCDF_ENDINGS):
            remedy = (
                "in Python, give it as a Path; for a link, start `sns serve --plugin FILE`, and "
                "name it without its ending"
            )
            raise refusal("pattern", value, f"is a file and not a name: {remedy}")
        if self.name == "noise" and name not in self.options and name in _NO_NOISES:
            raise refusal("noise", value, f"is a setting of its own: {_NO_NOISES[name]}")
        if name not in self.options:
            remedy = suggestion(name, self.options)
            if self.name in _HOW_TO_REGISTER and name.isidentifier():
                how = _HOW_TO_REGISTER[self.name].format(name)
                remedy += f". If it is your own, as in a saved run, first {how}, or use --plugin"
            raise refusal(str(self.name), value, f"is unknown: {remedy}")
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
    """Whether all the coordinates are between 0 and 1, but for rounding."""
    return bool((abs(np.asarray(coordinates, float) - 0.5) <= 0.5 + ROUNDING).all())


class Points(param.Parameter):
    """A setting that is one or more points in the unit square."""

    def __init__(self, default: Any, **options: Any) -> None:
        super().__init__(default, **_COMMON, **options)

    def read(self, value: Any) -> Any:
        points = _pairs(str(self.name), value, "0.5,0.75; 0.125,0.125")
        if not in_the_box(points):
            problem = "has a point outside the box: keep x and y between 0 and 1"
            raise refusal(str(self.name), value, problem)
        return tuple((x, y) for x, y in np.clip(points, 0, 1).tolist())


class Direction(Points):
    """A setting that is one vector (x, y), of any length."""

    def read(self, value: Any) -> Any:
        vector, *others = _pairs(str(self.name), value, "1,0.5")
        if others:
            raise refusal(str(self.name), value, "has several vectors: give one, like 1,0.5")
        return vector


def _items(value: Any) -> list[Any]:
    """The items of a sequence, or of text such as "5.5,6.5". Anything else is a single item."""
    if isinstance(value, str):
        text = value.strip(" ()[]")
        return [] if text.lower() in ("", "none") else re.split(r"\s*,\s*|\s+", text)
    if value is None:
        return []
    is_sequence = isinstance(value, Sequence) or getattr(value, "ndim", 0) > 0
    return list(value) if is_sequence else [value]


class Band(param.Parameter):
    """A setting that is a lower and an upper end, or else () for the usual ones."""

    def __init__(self, **options: Any) -> None:
        super().__init__((), **_COMMON, **options)

    def read(self, value: Any) -> tuple[float, ...]:
        name, ends = str(self.name), _items(value)
        if not ends:
            return ()
        if len(ends) != 2:
            raise refusal(name, value, "is not a lower and an upper end: write it like 5.5,6.5")
        low, high = (read_real(name, end) for end in ends)
        if not 0 <= low <= high:
            raise refusal(name, value, "is no band: give the lower end first, and none below 0")
        return low, high


_PREFIXES = ("", "k", "m", "g", "t")


def read_size(name: str, text: str) -> float:
    """A number of bytes, from text such as "500 MB" or "2GiB"."""
    match = re.fullmatch(rf"({_DECIMAL})\s*([kmgt]?)(i?)b?", text.strip().lower())
    if not match or float(match[1]) < 0:
        raise refusal(name, text, "is not a size: write one like 500MB or 20GB")
    number, prefix, binary = match.groups()
    base = 1024 if binary else 1000
    return float(number) * base ** _PREFIXES.index(prefix)
