"""All that the package uses of xarray beyond its documented interface.

The public `Dataset.to_netcdf` would take a Dask client's locks, and send lazy variables to its
workers. tests/storage/test_xarray_internals.py fails when a version of xarray changes what is
used in its place.
"""

from typing import Any

import h5netcdf
import xarray as xr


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
    dataset.dump_to_store(xr.backends.H5NetCDFStore(file, mode="w", lock=False), writer=writer)
    return writer.lazy
