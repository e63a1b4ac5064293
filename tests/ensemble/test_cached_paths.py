"""Which paths a run takes from the cache."""

import numpy as np
import pytest
import xarray as xr
from helpers import NOISES, small

from sns_core import compare, run
from sns_core.ensemble import together


@pytest.mark.parametrize("noise", NOISES)
@pytest.mark.parametrize("scheme", ["crank_nicolson", "corrected_chorin"])
def test_a_path_depends_on_neither_workers_nor_samples_nor_its_neighbours(noise, scheme):
    e = small(noise=noise, scheme=scheme, samples=37, amplitude=200)
    whole = run(e, cache=False, workers=1)
    xr.testing.assert_identical(run(e, cache=False, workers=3), whole)
    for samples in (1, 7, 37):  # through the cache, the paths land in other lanes and batches
        xr.testing.assert_equal(run(e.replace(samples=samples)), whole.isel(sample=slice(samples)))
    assert len(np.unique(whole.energy[:, -1])) == 37
    assert not np.isin(run(e.replace(seed=1)).energy[:, -1], whole.energy[:, -1]).any()


def test_more_samples_compute_only_the_new_ones(computed):
    for samples in (3, 3, 2, 5):
        run(small(samples=samples))
    assert computed == [range(3), range(3, 5)]


def test_cache_can_be_off_or_elsewhere(cache, tmp_path, computed):
    run(small(), cache=False)
    run(small(), cache=tmp_path / "other")
    run(small(), cache=str(tmp_path / "other"))
    assert len(computed) == 2
    assert not cache.exists()


def test_given_increments_have_their_own_cache_entries():
    ones = np.full((2, 8, 4), 0.1)
    a, b = (run(small(samples=2), increments=k * ones).energy.values for k in (1, 2))
    assert not np.allclose(a, b)
    assert not np.allclose(a, run(small(samples=2)).energy)


@pytest.mark.parametrize("cached", [True, False])
def test_a_large_result_stays_on_disk_and_holds_the_same_numbers(monkeypatch, cached):
    e = small(samples=37)
    expected = compare(e, cache=False)
    monkeypatch.setattr(together, "LAZY_BYTES", 0)
    compare(e.replace(samples=5), cache=cached)  # so that files and chunks do not line up
    result = compare(e, cache=cached)
    assert result.velocity.chunks and result.energy.chunks
    some = {"sample": slice(3, 30, 4), "snapshot": -1, "x": slice(None, None, -2)}
    xr.testing.assert_equal(result.velocity.isel(some), expected.velocity.isel(some))
    xr.testing.assert_identical(result.compute(), expected)
