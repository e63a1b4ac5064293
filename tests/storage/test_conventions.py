"""A saved file has the form that other programs read, and `load` undoes that form."""

import json
import re
import subprocess

import h5py
import numpy as np
import pytest
import xarray as xr
from helpers import small, uncached

from sns_core import ResultWarning, analysis, load, run, save


@pytest.fixture(scope="module")
def result():
    return run(small(), cache=False).assign_attrs(remark="order ½ in τ", empty="", letter="é")


def assert_same(found, expected):
    xr.testing.assert_identical(found, expected)
    for name, variable in expected.variables.items():
        assert found[name].dtype == variable.dtype, name


def test_ncdump_finds_cf_attributes_and_no_int64_or_string_attribute(result, tmp_path, ncdump):
    save(result, tmp_path / "r.nc")
    header = subprocess.check_output([ncdump, "-h", tmp_path / "r.nc"], encoding="utf-8")
    assert "int sample(sample)" in header and "\tint64" not in header
    assert not re.search(r"string \w*:", header) and "time:_FillValue" not in header
    for line in (':Conventions = "CF-1.8"', 'x:axis = "X"', 'velocity:units = "1"', "½ in τ"):
        assert line in header
    assert 'probe_velocity:coordinates = "probe_x probe_y"' in header
    assert_same(load(tmp_path / "r.nc"), result)


def test_a_users_own_attributes_and_a_detour_through_xarray_change_nothing(result, tmp_path):
    own = result.assign_coords(
        x=result.x.assign_attrs(units="m"), y=result.y.assign_attrs(axis="Y")
    )
    save(own, tmp_path / "r.nc")
    save(xr.load_dataset(tmp_path / "r.nc"), tmp_path / "r.nc")
    assert_same(load(tmp_path / "r.nc"), own)
    assert "units" not in own.y.attrs


@pytest.mark.parametrize(
    "labels",
    [
        np.array([-(2**31) - 1, 2**53]),
        np.array([0, 2**53 + 1]),
        np.array([0, 2**64 - 1], np.uint64),
        np.array([1, 2**100 + 1], object),
    ],
    ids=["float", "int64", "uint64", "python"],
)
def test_integers_of_any_size_come_back_exactly(labels, tmp_path):
    table = xr.Dataset({"a": ("n", [1.0, 2.0])}, {"n": labels}, {"format_version": 1})
    for part in (table, table.isel(n=[1])):
        save(part, tmp_path / "r.nc")
        found = load(tmp_path / "r.nc")
        assert_same(found, part)
        assert found.n.values.tolist() == part.n.values.tolist()


@uncached
def test_a_sweep_keeps_every_digit_of_its_seeds(tmp_path):
    seeds = [1, 2**63 + 1]
    swept = analysis.sweep(small(), "seed", seeds, noises=["additive"])
    save(swept, tmp_path / "all.nc")
    save(swept.isel(seed=1), tmp_path / "one.nc")
    assert load(tmp_path / "all.nc").seed.values.tolist() == seeds
    assert load(tmp_path / "one.nc").seed.item() == seeds[1]


def test_an_edited_attribute_is_understood_or_its_file_is_named(result, tmp_path):
    def edited(**attributes):
        with h5py.File(tmp_path / "edited.nc", "r+") as raw:
            raw.attrs.update(attributes)
        return load(tmp_path / "edited.nc")

    save(result, tmp_path / "edited.nc")
    assert_same(edited(format_version="1", numerics_version=str(result.numerics_version)), result)
    xr.testing.assert_equal(edited(changed_for_netcdf="?"), result)
    for settings in ("{", json.dumps({"cells": 6}), 3):
        with pytest.warns(ResultWarning, match=r"'settings'.*edited\.nc"):
            xr.testing.assert_equal(edited(settings=settings), result)
    for version in ("one", [1, 2], "2"):
        with pytest.raises(ValueError, match=r"edited\.nc has .*format"):
            edited(format_version=version)
