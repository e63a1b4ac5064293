"""Takes a comparison apart into its runs, and joins what was found for each of them again.

Whatever goes through `runs_of` and `joined_like` serves single runs, noises and cases alike.
"""

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar, cast

import numpy as np
import xarray as xr

from .. import tidy
from ..arrays import Array
from ..cases import (
    as_run,
    case_of,
    has_cases,
    naming,
    record_of,
    stacked_cases,
    with_record,
)
from ..padding import Data
from ..storage.layout import calculus_attributes_of, settings_of
from ..storage.lazy import LAZY_BYTES
from .looks import free_colour

Function = TypeVar("Function", bound=Callable[..., Any])
_ARRAY = "_values"  # the name under which a DataArray is joined


def name_of(run: xr.Dataset | xr.DataArray) -> str:
    """The name of a single run in a comparison: its case's label, or else its noise."""
    if (label := case_of(run)) is not None:
        return label
    if "noise" in run.coords:
        return str(run["noise"].item())
    return str(settings_of(run)["noise"])


def runs_of(data: Data) -> dict[str, Data]:
    """The runs of a comparison by their names, in its order. A single run gives just itself.

    It also takes what was derived from a comparison. A case comes without its padding.
    """
    runs = {name_of(run): run for run in tidy.by_noise(data)}
    if has_cases(data):
        taken: set[str] = set()
        for label, run in runs.items():  # cases that a user has joined may have one colour
            record = record_of(run)
            colour = free_colour(record["colour"], taken)
            taken.add(colour)
            runs[label] = with_record(run, label, record | {"colour": colour})
    return runs


def _labels_alone(data: xr.Dataset | xr.DataArray) -> xr.Dataset:
    """The coordinates and attributes of some data, which are quick to take apart."""
    return xr.Dataset(coords=data.coords, attrs=data.attrs)


def fewest_paths(runs: Iterable[tuple[str, int]]) -> int:
    """How many paths all runs have, from the noise and the number of paths of each.

    A flow without noise does not count beside others, as its one path stands for all.
    """
    runs = list(runs)
    noisy = [paths for noise, paths in runs if noise != "none"]
    return min(noisy) if noisy else max(paths for _, paths in runs)


def paths_in_all(result: xr.Dataset) -> int:
    """The `fewest_paths` of a result's runs."""
    runs = runs_of(_labels_alone(result)).values()
    return fewest_paths((settings_of(run)["noise"], run.sizes.get("sample", 1)) for run in runs)


def as_every_path(found: Data, numbers: Array) -> Data:
    """What was found for the one path of a flow without noise, under each of these numbers."""
    return found.isel(sample=np.zeros(len(numbers), int)).assign_coords(sample=numbers)


def named_like(run: xr.Dataset | xr.DataArray, found: Data) -> Data:
    """What was found for a single run, with all that `look_of` needs to show it as that run."""
    if (label := case_of(run)) is not None:
        return with_record(found, label, record_of(run))
    return found.assign_attrs(calculus_attributes_of(run))


def _stacked(cases: list[Data]) -> Data:
    """Single cases, which may be DataArrays, along the dimension `case`."""
    first = cases[0]
    if isinstance(first, xr.Dataset):
        return stacked_cases(cases, LAZY_BYTES)
    whole = stacked_cases([case.to_dataset(name=_ARRAY) for case in cases], LAZY_BYTES)
    return whole[_ARRAY].rename(first.name)


def joined_like(data: xr.Dataset | xr.DataArray, found: Mapping[str, Data]) -> Data:
    """What was found for each of the `runs_of` some data, along the dimension that the data have.

    For a single run it has no such dimension.
    """
    runs = runs_of(_labels_alone(data))
    parts = [named_like(runs[name], part) for name, part in found.items()]
    if has_cases(data):
        return _stacked(parts)
    if case_of(data) is not None:
        return parts[0]
    whole = xr.concat(parts, "noise").assign_coords(noise=list(found))
    return whole if "noise" in data.dims else whole.isel(noise=0)


def _of_case(argument: Any, label: str) -> Any:
    """An argument's part for one case, if it has that dimension."""
    if isinstance(argument, xr.DataArray) and "case" in argument.dims:
        return as_run(argument.sel(case=label))
    return argument


def case_by_case(function: Function) -> Function:
    """Let a function that takes all noises at once, as one more dimension, take cases too.

    It is called for each case of its first argument, and never sees padding.
    """
    first_parameter = function.__code__.co_varnames[0]

    @functools.wraps(function)
    def for_each_case(*arguments: Any, **keywords: Any) -> Any:
        if not arguments and first_parameter in keywords:
            arguments = (keywords.pop(first_parameter),)
        if not arguments or not isinstance(arguments[0], xr.Dataset | xr.DataArray):
            return function(*arguments, **keywords)
        data: Any = arguments[0]
        if not has_cases(data):
            return function(as_run(data), *arguments[1:], **keywords)
        found = {}
        for label, run in runs_of(data).items():
            others = [_of_case(argument, label) for argument in arguments[1:]]
            named = {name: _of_case(argument, label) for name, argument in keywords.items()}
            with naming(label):
                found[label] = function(run, *others, **named)
        return joined_like(data, found)

    return cast(Function, for_each_case)
