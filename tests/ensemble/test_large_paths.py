"""Large paths are computed and read a few at a time."""

import numpy as np
import pytest
import xarray as xr
from helpers import small

from sns_app.computing import limits
from sns_core import Experiment
from sns_core.analysis.stats import moments
from sns_core.ensemble.costs import estimate
from sns_core.ensemble.results import Results
from sns_core.ensemble.work import RunWork

TORUS = {"problem": "vortex_lattice", "boundary": "periodic", "scheme": "spectral"}


@pytest.mark.parametrize(("modes", "batch", "chunk"), [(96, 16, 16), (128, 4, 1), (256, 1, 1)])
def test_batches_and_chunks_shrink_beyond_96_modes(modes, batch, chunk):
    work = RunWork(small(**TORUS, modes=modes, steps=64, samples=32))
    assert work.batch_size == batch
    assert Results(work, lazy=True).arrays()["stream_coefficients"].chunksize[0] == chunk
    assert estimate(work.experiment).memory < 600e6


@pytest.mark.parametrize("chunk", [None, 1, 3])
def test_moments_of_large_paths_are_summed_one_by_one(chunk, monkeypatch):
    monkeypatch.setattr(moments, "LARGE_PATH_BYTES", 1)
    values = xr.DataArray(np.random.default_rng(0).normal(size=(7, 5)), dims=("sample", "x"))
    found = moments.moments_of(values.chunk(sample=chunk) if chunk else values)
    np.testing.assert_allclose(found.mean, values.mean("sample"))
    np.testing.assert_allclose(found.deviation, values.std("sample", ddof=1))


def test_a_server_can_allow_256_modes(monkeypatch):
    experiment = Experiment(**TORUS, modes=256, samples=4)
    with pytest.raises(ValueError, match="modes=256 is beyond the limit of 64"):
        limits.check(experiment)
    monkeypatch.setenv("SNS_MAX_MODES", "256")
    limits.check(experiment)
    limits.check_live(experiment)
    assert limits.check_together([experiment]) >= 1
    with pytest.raises(ValueError, match="beyond the limit of 96"):
        limits.check(Experiment(scheme="spectral", modes=256))
