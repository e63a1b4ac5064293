"""What a comparison keeps of each case, by which a selected case becomes its own run again.

A dataset has one set of attributes, and cases need one each. So theirs are the coordinate
`case_attributes`, which xarray keeps right under selecting and joining, and hands on to every
variable. Each of its values is a JSON object with:

    attributes   those of the run, with its settings
    colour       the case's in pictures
    marks        the attributes of each coordinate for which the cases' differ, such as `cells`
    lacks        the variables and coordinates that only other cases have
    names        the run's own names of the variables that have others in the comparison
    long_names   only where the cases' differ, as with their elements: the run's own, by variable
"""

import contextlib
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .padding import Data, stacked, unpadded

RECORD = "case_attributes"
LABELS = "cases"  # the attribute of a comparison: the labels that it was made with, as JSON
_VARIES = "varies_by_case"  # the attribute of a coordinate whose others are in the records


def lost_case() -> ValueError:
    """The error for a part of a comparison that has lost its record."""
    return ValueError(
        "this part of a comparison no longer says which case it is: select it without drop=True, "
        f"and keep the coordinate {RECORD!r}"
    )


def check_own_grid(data: xr.Dataset | xr.DataArray) -> None:
    """Raise ValueError for a part of a comparison whose kind of grid was lost with its record."""
    if any(_VARIES in coordinate.attrs for coordinate in data.coords.values()):
        raise lost_case()


def has_cases(data: xr.Dataset | xr.DataArray) -> bool:
    """Whether this has our dimension `case`, and not one that a user made under that name."""
    return "case" in data.dims and RECORD in data.coords


def case_of(data: xr.Dataset | xr.DataArray) -> str | None:
    """The label, if this is one case that was selected from a comparison."""
    if RECORD not in data.coords or "case" not in data.coords or data["case"].ndim:
        return None
    return str(data["case"].item())


def record_of(case: xr.Dataset | xr.DataArray) -> dict[str, Any]:
    """The record of one case."""
    try:
        return dict(json.loads(case[RECORD].item()))
    except (TypeError, ValueError):
        raise ValueError(
            f"the coordinate {RECORD!r} was edited, and cannot be read: keep it as it was"
        ) from None


def _text(record: Mapping[str, Any]) -> str:
    return json.dumps(record, default=lambda value: np.asarray(value).tolist())


def with_record(data: Data, label: str, record: Mapping[str, Any]) -> Data:
    """A run, or what was derived from one, as the case with this label and record."""
    return data.assign_coords({"case": label, RECORD: _text(record)})


def as_run(data: Data) -> Data:
    """A selected case as its run gave it: without padding, and with its own attributes.

    It keeps its label and its colour. Anything that is no case stays as it is.
    """
    label = case_of(data)
    if label is None:
        return unpadded(data)
    record = record_of(data)
    data = unpadded(data).drop_vars(record.pop("lacks", []), errors="ignore")
    names = record.pop("names", {})
    long_names = record.pop("long_names", {})
    if isinstance(data, xr.Dataset):
        for name in long_names.keys() & data.data_vars.keys():
            data = data.assign({name: data[name].assign_attrs(long_name=long_names[name])})
        data = data.rename_vars({name: own for name, own in names.items() if name in data})
    for name, attributes in record.pop("marks", {}).items():
        if name in data.coords:
            data = data.assign_coords({name: (data[name].dims, data[name].values, attributes)})
    data = with_record(data, label, record)
    if isinstance(data, xr.Dataset):
        others = {name: value for name, value in data.attrs.items() if name != LABELS}
        data.attrs = others | record["attributes"]
    return data


def _names_apart(case: xr.Dataset, cases: Sequence[xr.Dataset]) -> dict[Any, str]:
    """New names for a case's variables that have other dimensions in another case.

    The coefficients of a flow with walls and of one on the torus cannot share a variable. They
    become `stream_coefficients_by_degree` and `stream_coefficients_by_wave`.
    """
    names = {}
    for name, values in case.items():
        others = [other[name].dims for other in cases if name in other]
        if own := [str(dim) for dim in values.dims if any(dim not in dims for dims in others)]:
            names[name] = f"{name}_by_{own[0].partition('_')[0]}"
    return names


def _described_apart(cases: Sequence[xr.Dataset]) -> list[str]:
    """The variables whose `long_name` is not the same in all cases that have them."""
    names = dict.fromkeys(str(name) for case in cases for name in case.data_vars)
    return [
        name
        for name in names
        if len({case[name].attrs.get("long_name") for case in cases if name in case}) > 1
    ]


def stacked_cases(cases: Sequence[xr.Dataset], most_bytes: float) -> xr.Dataset:
    """Single cases along the dimension `case`. `as_run` gives each back. See `padding.stacked`."""
    bare = [case.drop_vars(["case", RECORD]) for case in cases]
    new_names = [_names_apart(case, cases) for case in cases]
    bare = [case.rename_vars(names) for case, names in zip(bare, new_names, strict=True)]
    whole = stacked(bare, "case", most_bytes)
    every_name = dict.fromkeys(name for case in bare for name in case.variables)
    varying = {  # the coordinates that have lost some attributes, since the cases differ in them
        name: None
        for case in bare
        for name in case.indexes
        if len(case[name].attrs) > len(whole[name].attrs)
    }
    apart = _described_apart(bare)
    records = []
    for case, part, names in zip(cases, bare, new_names, strict=True):
        lost: dict[str, Any] = {
            "marks": {name: part[name].attrs for name in varying if name in part.indexes},
            "lacks": [name for name in every_name if name not in part.variables],
            "names": {new: own for own, new in names.items()},
        }
        if apart:
            lost["long_names"] = {
                name: part[name].attrs.get("long_name", name) for name in apart if name in part
            }
        records.append(record_of(case) | lost)
    for name in apart:
        text = f"{name.replace('_', ' ')}, which {RECORD} describes for each case"
        whole.variables[name].attrs["long_name"] = text
    for name in varying:
        whole.variables[name].attrs[_VARIES] = 1
    return whole.assign_coords(
        {
            "case": ("case", [case_of(case) for case in cases], {"long_name": "label of the case"}),
            RECORD: ("case", list(map(_text, records)), {"long_name": "its attributes, as JSON"}),
        }
    )


@contextlib.contextmanager
def naming(label: str | None) -> Iterator[None]:
    """Begin the message of a ValueError with the case that it is about, if there is one."""
    try:
        yield
    except ValueError as error:
        if label is None or str(error).startswith(about(label)):
            raise
        raise ValueError(f"{about(label)}{error}") from None


def about(label: str) -> str:
    """The beginning of a message about one case."""
    return f"case {label!r}: "
