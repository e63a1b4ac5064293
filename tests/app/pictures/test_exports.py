"""The files of the Download menu, without a browser."""

import numpy as np
import xarray as xr
from helpers import small
from page_helpers import TINY, finished_scene

from sns_app.pictures import exports
from sns_core import compare, load


def test_downloads_hold_what_python_computes(open_page, tmp_path):
    scene, expected = finished_scene(open_page(**TINY)), compare(small(samples=8), cache=False)
    for write in (exports.netcdf, exports.curves, exports.python):
        write(scene, tmp_path / write.__name__)
    xr.testing.assert_identical(load(tmp_path / "netcdf"), expected)
    rows = np.genfromtxt(tmp_path / "curves", delimiter=",", names=True)
    np.testing.assert_allclose(rows["mean_energy"], expected.energy.mean("sample").values.ravel())
    names = {}
    exec((tmp_path / "python").read_text("utf-8"), names)
    xr.testing.assert_identical(names["result"], expected)
