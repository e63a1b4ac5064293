"""Means, deviations, quantiles and heavy tails over the paths."""

import numpy as np
import pytest
import xarray as xr

from sns_core import ResultWarning, analysis
from sns_core.analysis import statistics
from sns_core.analysis.stats import moments


def test_statistics_agree_with_numpy_across_chunks():
    values = xr.DataArray(
        1e4 + np.random.default_rng(0).normal(size=(3, 150)), dims=("a", "sample")
    )
    result = statistics(values)
    np.testing.assert_allclose(result["mean"], values.mean("sample"))
    np.testing.assert_allclose(result["deviation"], values.std("sample", ddof=1))
    np.testing.assert_allclose(result["error"], values.std("sample", ddof=1) / np.sqrt(150))


def test_quantiles_are_numpys_with_failed_paths_and_in_pieces(monkeypatch):
    values = xr.DataArray(np.random.default_rng(0).random((5, 21, 3)), dims=["a", "sample", "b"])
    values[1, 4:9], values[2, 1:] = np.nan, np.nan
    expected = np.nanquantile(values, [0.05, 0.25, 0.5, 0.75, 0.95], axis=1)
    for room in (1e9, 100):
        monkeypatch.setattr(moments, "LAZY_BYTES", room)
        with pytest.warns(ResultWarning, match="no value"):
            found = analysis.statistics(values)
        np.testing.assert_allclose(
            found[["q05", "q25", "median", "q75", "q95"]].to_dataarray(), expected
        )


def test_a_mean_that_a_few_paths_carry_is_marked():
    energy = np.ones((2, 20, 3))
    energy[1, :2] = 9
    late = analysis.late_energy(
        xr.Dataset({"energy": (("noise", "sample", "time"), energy)}, {"time": [0, 1, 2]})
    ).to_pandas()
    assert late.top_tenth.tolist() == pytest.approx([0.1, 0.5])
    assert late.heavy_tail.tolist() == [False, True]
    assert (late["mean"].iloc[1], late["median"].iloc[1]) == (1.8, 1)
