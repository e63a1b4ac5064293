"""All that the package uses of xarray beyond its documented interface.

The public `Dataset.to_netcdf` would take a Dask client's locks, and send lazy variables to its
workers. tests/storage/test_xarray_internals.py fails when a version of xarray changes what is
used in its place.
"""

from collections.abc import Mapping
from typing import Any

import h5netcdf
import h5py
import numpy as np
import xarray as xr


def with_characters(attributes: Mapping[Any, Any]) -> dict[Any, Any]:
    """The attributes, with each text as UTF-8 of a fixed length, which NetCDF calls NC_CHAR."""
    converted = dict(attributes)
    for name, value in attributes.items():
        if isinstance(value, str) and name != "_FillValue":  # which has its variable's type
            text = value.encode()
            converted[name] = np.array(text, h5py.string_dtype("utf-8", max(len(text), 1)))
    return converted


class _Store(xr.backends.H5NetCDFStore):
    """Writes no text attribute as NC_STRING, which netcdf-fortran cannot read.

    xarray adds attributes of its own while it encodes, so they cannot be converted beforehand.
    """

    def encode(self, variables: Any, attributes: Any) -> Any:
        variables, attributes = super().encode(variables, attributes)
        variables = {name: variable.copy(deep=False) for name, variable in variables.items()}
        for variable in variables.values():
            variable.attrs = with_characters(variable.attrs)
        return variables, with_characters(attributes)


class _Writer:
    """Stands in for xarray's `ArrayWriter`, which is handed each variable's values."""

    def __init__(self) -> None:
        self.lazy: list[tuple[Any, Any]] = []

    def add(self, source: Any, target: Any, region: Any = None) -> None:
        """Write the values `source` to the file's variable `target`, or put lazy ones aside."""
        if hasattr(source, "dask"):
            self.lazy.append((source, target))
        else:
            target[region or ...] = source


def write_all_but_lazy_values(dataset: xr.Dataset, file: h5netcdf.File) -> list[tuple[Any, Any]]:
    """Write a dataset to an open file, without computing anything and without taking a lock.

    Returns each lazy variable's Dask array, with the file's variable that is to receive it.
    """
    writer = _Writer()
    dataset.dump_to_store(_Store(file, mode="w", lock=False), writer=writer)
    return writer.lazy
