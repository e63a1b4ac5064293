"""A pattern made of a user's functions or data."""

import hashlib
import math
import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
import xarray as xr

from ...arrays import Array
from ...discretisations.base import Discretisation, FieldAt, FieldsAt
from ...functions.adapters import as_function
from ...functions.resolving import FINE_RULE, Resolution, resolution_of
from ...functions.values import check_repeatable, pointwise_cautions, trial_points
from ...registry import Registry
from .base import Pattern, PatternCard
from .carriers import carrier_cautions
from .shapes import VORTEX_SQUARE, checked_field

_FIELD_DIMS = ("component", "y", "x")
_EXAMPLE = "give a list of functions of (x, y), or a DataArray (mode, component, y, x)"


class OwnPattern(Pattern):
    """A user's fields, times the amplitude. They are not tiled."""

    label = "Fields"
    parameters = ("amplitude",)
    given: ClassVar[tuple[Any, ...]]  # for each field, a function or an array
    file: ClassVar[Path | None] = None  # that they were read from

    amplitude: float
    boundary: str

    @property
    def _subject(self) -> str:
        return f"pattern={self.name!r}"

    def _unit_fields(self) -> tuple[FieldAt, ...]:
        """The fields at amplitude 1, as functions whose values are checked. Raises ValueError."""
        kind: type = type(self)  # which mypy then knows to be hashable
        return _as_functions(kind, self.boundary == "periodic")

    @property
    def count(self) -> int:
        return len(self.given)

    def fields(self, x: Array, y: Array) -> Iterator[Array]:
        for field in self._unit_fields():
            yield self.amplitude * field(x, y)

    @property
    def pieces(self) -> int:
        return 12  # nothing is known of their kinks, so the rule is a fine one

    @property
    def fineness(self) -> int:
        return 4

    @property
    def relative_strength(self) -> float:
        x, y = trial_points(256)
        square = sum(np.sum(field(x, y) ** 2) / len(x) for field in self._unit_fields())
        return math.sqrt(square / VORTEX_SQUARE)

    @property
    def own_code(self) -> tuple[Any, ...]:
        parts = (part for one in self.given for part in (one if isinstance(one, tuple) else [one]))
        return tuple(filter(callable, parts))

    @property
    def is_users(self) -> bool:
        return True

    def _blend(self) -> FieldAt:
        """One field with some of each, in weights that follow no pattern."""
        fields = self._unit_fields()
        weights = 1.5 + np.cos(np.arange(self.count) ** 2)
        return lambda x, y: np.tensordot(weights, [field(x, y) for field in fields], 1)

    def try_fields(self) -> None:
        """Raise ValueError if a field cannot be read, or gives NaN or random values."""
        for number, field in enumerate(self._unit_fields()):
            check_repeatable(f"field {number} of {self._subject}", field)

    def trial_values(self) -> dict[str, Array]:
        return {self._subject: self._blend()(*trial_points(1024))}

    def _resolution(self, discretisation: Discretisation) -> Resolution:
        return resolution_of([self._blend()], discretisation, self.pieces)

    def cautions(self, discretisation: Discretisation) -> list[str]:
        subject = f"The noise's {self._subject}"
        return [
            *pointwise_cautions(subject, self._blend()),
            *self._resolution(discretisation).cautions(subject, discretisation),
        ]

    def transport_cautions(self, periodic: bool) -> list[str]:
        for number, field in enumerate(self._unit_fields()):
            subject = f"Field {number} of the noise's {self._subject}"
            if notes := carrier_cautions(subject, field, 1, periodic):
                return notes
        return []

    def fields_to_sample(self, discretisation: Discretisation) -> FieldsAt:
        if not self._resolution(discretisation).aliased:
            return self.fields
        best = [discretisation.best_approximation(f, FINE_RULE) for f in self._unit_fields()]
        return lambda x, y: (self.amplitude * field(x, y) for field in best)

    def outline(self) -> list[Array]:
        """The lines on which Σ|g|² is half of its largest value."""
        from contourpy import contour_generator  # slow to import, and only pictures need it

        axis = np.linspace(0, 1, 65)
        x, y = np.meshgrid(axis, axis)
        strength = sum((field(x, y) ** 2).sum(axis=0) for field in self._unit_fields())
        lines: Any = contour_generator(x, y, strength).lines(np.max(strength) / 2)
        return list(lines)

    def card(self) -> PatternCard:
        return PatternCard(
            "The noise's fields",
            rf"g_k = {self.amplitude:g}\;U_k(x, y), \qquad k = 1, \ldots, {self.count}",
            f"The fields U are those of your pattern {self.name}. Each is driven by a Brownian "
            "motion β of its own, and all noises use the same ones.",
        )


@lru_cache(maxsize=4)  # a run asks many times, and data take a spline for each field
def _as_functions(pattern: type[OwnPattern], periodic: bool) -> tuple[FieldAt, ...]:
    """A pattern's given fields, as functions whose values are checked. Raises ValueError."""
    found = []
    for number, given in enumerate(pattern.given):
        subject = f"field {number} of pattern={pattern.name!r}"
        found.append(checked_field(subject, as_function(subject, given, periodic, timed=False)))
    return tuple(found)


def _read_file(path: Path) -> xr.Dataset:
    if not path.is_file():
        raise ValueError(f"the pattern's file {path} does not exist: check its name")
    try:
        return xr.load_dataset(path)
    except (OSError, ValueError):
        raise ValueError(
            f"the pattern's file {path} cannot be read as NetCDF: write it with xarray's to_netcdf"
        ) from None


def _as_one_array(data: xr.Dataset | xr.DataArray | Array) -> xr.DataArray:
    """A copy of a user's data, with named dimensions. Raises ValueError."""
    if isinstance(data, np.ndarray):
        if data.ndim != 4 or data.shape[1] != 2:
            raise ValueError(f"the pattern has the shape {data.shape}: give (mode, 2, y, x)")
        data = xr.DataArray(data, dims=("mode", *_FIELD_DIMS))
    if isinstance(data, xr.Dataset):
        fitting = [name for name in data.data_vars if set(_FIELD_DIMS) <= set(data[name].dims)]
        if {"u", "v"} <= set(data.data_vars):
            data = data[["u", "v"]].to_dataarray("component")
        elif len(fitting) == 1:
            data = data[fitting[0]]
        else:
            raise ValueError(
                f"the pattern has the variables {', '.join(map(str, data.data_vars)) or 'none'}: "
                "give u and v (mode, y, x), or a single variable (mode, component, y, x)"
            )
    return data.compute().copy(deep=True)


def _split(data: xr.DataArray) -> list[xr.DataArray]:
    """The single fields of an array. Raises ValueError."""
    others = [dim for dim in data.dims if dim not in _FIELD_DIMS]
    several = [dim for dim in others if data.sizes[dim] != 1]
    if not set(_FIELD_DIMS) <= set(data.dims) or len(several) > 1:
        raise ValueError(
            f"the pattern has the dimensions {data.dims}: give mode, component, y and x, in any "
            "order"
        )
    if not several:
        return [data]
    return [data.isel({several[0]: k}) for k in range(data.sizes[several[0]])]


def _with_data_copied(field: Any) -> Any:
    """One of a user's fields, or a part of one, which a later edit of theirs cannot change."""
    if isinstance(field, xr.DataArray | xr.Dataset):
        return field.compute().copy(deep=True)
    if isinstance(field, np.ndarray):
        return field.copy()
    if isinstance(field, list | tuple):  # such as the pair (u, v)
        return tuple(map(_with_data_copied, field))
    return field


def single_fields(fields: Any) -> tuple[Any, ...]:
    """What a user gives as a pattern, as a function or a copied array for each field."""
    if isinstance(fields, str | os.PathLike):
        fields = _read_file(Path(fields))
    if isinstance(fields, xr.Dataset | xr.DataArray | np.ndarray):
        fields = _split(_as_one_array(fields))
    elif callable(fields):
        fields = [fields]
    elif isinstance(fields, list | tuple):
        fields = _with_data_copied(fields)
    else:
        raise ValueError(f"pattern={repr(fields)[:60]} is no list of fields: {_EXAMPLE}")
    if not fields:
        raise ValueError(f"the pattern has no field: {_EXAMPLE}, or choose noise=none")
    return tuple(fields)


def pattern_class(name: str, given: tuple[Any, ...]) -> type[OwnPattern]:
    """The pattern of these `single_fields`, which have been tried. Raises ValueError."""
    made: type[OwnPattern] = type(
        "RegisteredPattern", (OwnPattern,), {"name": name, "given": given}
    )
    made(amplitude=1.0, boundary="walls").try_fields()
    return made


def name_by_values(given: tuple[Any, ...]) -> str:
    """A name for fields that have none. It is the same wherever they have the same values."""
    pattern = pattern_class("fields", given)(amplitude=1.0, boundary="walls")
    values = np.array(list(pattern.fields(*trial_points(256))))
    size = abs(values).max() or 1.0
    rounded = np.rint(1e3 * values / size).astype(int)
    return "fields_" + hashlib.sha256(f"{size:.4g}".encode() + rounded.tobytes()).hexdigest()[:8]


def name_of_file(path: Path, patterns: Registry[type[Pattern]]) -> str:
    """The name under which the pattern in a file is registered: the file's, without its ending.

    It begins with "file_" if it would be a built-in one, or not begin with a letter. If another
    file has that name among the `patterns`, it gets a number.
    """
    stem = re.sub(r"[^a-z0-9]+", "_", path.stem.lower()).strip("_")
    if not stem[:1].isalpha() or stem in patterns.built_in:
        stem = f"file_{stem}"
    name, number = stem, 1
    while getattr(patterns.get(name), "file", None) not in (None, path.resolve()):
        number += 1
        name = f"{stem}_{number}"
    return name


def are_same(one: Any, other: Any) -> bool:
    """Whether two results of `single_fields`, or parts of them, are equal functions or data."""
    if type(one) is not type(other):
        return False
    if isinstance(one, tuple):
        return len(one) == len(other) and all(map(are_same, one, other))
    if isinstance(one, xr.DataArray | xr.Dataset):
        return one.identical(other)
    if isinstance(one, np.ndarray | int | float):
        return np.array_equal(one, other)
    return one is other
