"""Files and cache entries of format 1 still open, and their numbers are still those computed.

data/format_1 was written by version 0.1.0. It is never regenerated: later versions add a folder.
"""

import h5py
import numpy as np
import xarray as xr
from helpers import DATA

from sns_core import Experiment, compare, load, plots
from sns_core.ensemble.work import RunWork
from sns_core.storage import cache as disk
from sns_core.storage.layout import settings_of
from sns_core.version import NUMERICS


def test_format_1_exports_open_whole_and_plot():
    result = load(DATA / "format_1" / "comparison.nc")
    with h5py.File(DATA / "format_1" / "comparison.nc") as raw:
        for name in ("energy", "probe_velocity", "velocity", "pressure", "pressure_integral"):
            np.testing.assert_array_equal(result[name], raw[name])
    assert Experiment(**settings_of(result)).cells == 4
    assert len(plots.flow(result).axes) == 4
    assert plots.convergence(load(DATA / "format_1" / "study.nc")).axes[0].lines


def test_format_1_cache_files_are_found_and_open():
    (entry,) = disk.entries(DATA / "format_1" / "cache")
    (part,) = entry.parts()
    assert entry.is_intact(part)
    expected = load(DATA / "format_1" / "comparison.nc").sel(noise="transport", drop=True)
    xr.testing.assert_equal(load(part.file), expected)


def test_the_numerics_version_changes_when_results_do():
    """If this fails, raise NUMERICS, and keep a new result in data/ to compare with."""
    kept = load(DATA / "format_1" / "comparison.nc")
    assert kept.attrs["numerics_version"] == NUMERICS
    e = Experiment(**settings_of(kept))
    xr.testing.assert_allclose(compare(e, cache=False), kept, atol=1e-7)
    (entry,) = disk.entries(DATA / "format_1" / "cache")
    assert RunWork(e.replace(noise="transport")).key() == entry.key
