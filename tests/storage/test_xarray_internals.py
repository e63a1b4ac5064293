"""xarray still has the undocumented parts that the package uses."""

import io

import h5netcdf
import numpy as np
import pytest
import xarray as xr

from sns_core.storage.xarray_internals import write_all_but_lazy_values

ADAPT = f"in xarray {xr.__version__}: adapt sns_core/storage/xarray_internals.py"


def test_values_in_memory_are_written_and_lazy_ones_are_handed_back():
    dataset = xr.Dataset({"eager": ("x", [1.0, 2.0]), "lazy": ("x", [3.0, 4.0])})
    dataset["lazy"] = dataset["lazy"].chunk(1)
    with h5netcdf.File(io.BytesIO(), "w") as file:
        try:
            put_aside = write_all_but_lazy_values(dataset, file)
        except (AttributeError, TypeError) as error:
            pytest.fail(f"Dataset.dump_to_store or its writer has changed ({error}) {ADAPT}")
        assert list(file["eager"][:]) == [1, 2], f"the writer is not given all values {ADAPT}"
        assert len(put_aside) == 1, f"the writer is not given Dask arrays as they are {ADAPT}"
        ((array, target),) = put_aside
        target[(slice(0, 2),)] = np.asarray(array)
        assert list(file["lazy"][:]) == [3, 4], f"a target no longer writes to the file {ADAPT}"
