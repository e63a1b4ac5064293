"""The cache's files, which go straight to HDF5, are the NetCDF that xarray would write."""

import subprocess

import h5netcdf
import h5py
import pytest
import xarray as xr
from helpers import small

from sns_core import load, run
from sns_core.storage.netcdf.batches import BatchTemplate
from sns_core.storage.xarray_internals import write_all_but_lazy_values


@pytest.fixture(scope="module")
def batch():
    """It has booleans, texts, a dimension without labels, and a coordinate without dimension."""
    experiment = small(observables=["budget", {"größte": lambda u, v: u.max()}])
    return run(experiment, start=run(small(), cache=False), cache=False)


@pytest.fixture(scope="module")
def files(batch, tmp_path_factory):
    """The batch as the cache writes it, and as xarray does."""
    ours, xarrays = (tmp_path_factory.mktemp("writer") / "batch.nc" for _ in range(2))
    values = {name: batch[name].values for name in batch.data_vars}
    ours.write_bytes(b"".join(BatchTemplate(batch, values).filled(values)))
    with h5netcdf.File(xarrays, "w") as file:
        write_all_but_lazy_values(batch, file)
    return ours, xarrays


def structure(path):
    """Each HDF5 dataset's type, shape and attributes, and the names of its dimensions."""

    def attributes(target):
        unlike = ("DIMENSION_LIST", "REFERENCE_LIST", "_NCProperties")  # addresses, and the writer
        if "DIMENSION_LIST" in target.attrs:  # an old h5netcdf numbers more than the dimensions
            unlike += ("_Netcdf4Dimid",)
        return {name: repr(target.attrs[name]) for name in target.attrs if name not in unlike}

    def described(stored):
        dims = [scale.name for axis in stored.dims for scale in axis.values()]
        return stored.dtype, stored.shape, repr(stored.fillvalue), dims, attributes(stored)

    with h5py.File(path) as file:
        return {name: described(stored) for name, stored in file.items()} | {"": attributes(file)}


def test_a_batch_has_xarrays_form_and_is_loaded_as_it_was(batch, files):
    ours, xarrays = files
    assert structure(ours) == structure(xarrays)
    xr.testing.assert_identical(load(ours), batch)


def test_ncdump_reads_the_same_from_both(files, ncdump):
    ours, xarrays = (subprocess.check_output([ncdump, file]).splitlines() for file in files)
    assert sorted(ours) == sorted(xarrays)
