"""The estimate of a run's cost, and the limit on its memory."""

import pytest
from helpers import small

from sns_core import Experiment, run
from sns_core.ensemble.costs import estimate
from sns_core.storage.layout import snapshot_count, snapshot_steps


def test_the_memory_limit_can_be_set(monkeypatch):
    monkeypatch.setenv("SNS_MEMORY_LIMIT", "0.5 GB")
    with pytest.raises(ValueError, match="memory limit is 500 MB"):
        run(Experiment(cells=64))
    with pytest.raises(ValueError, match=r"workers=64 needs.*use at most"):
        run(Experiment(samples=2000), workers=64)


SMALL = small(scheme="spectral", modes=14, cells=12, amplitude=50)


def test_the_estimate_knows_the_size_and_what_is_dear():
    assert estimate(SMALL).disk == sum(v.nbytes for v in run(SMALL).values())
    usual = Experiment(scheme="spectral")
    for dearer in ({"noise": "transport"}, {"modes": 32}, {"tolerance": 1e-6}):
        assert estimate(usual.replace(**dearer)).seconds > 2 * estimate(usual).seconds


@pytest.mark.parametrize(("lap", "snapshots"), [(1, 65), (10, 5), (10, 65), (14, 5), (23, 7)])
def test_the_snapshots_of_an_extended_run_are_counted_without_listing_them(lap, snapshots):
    for steps in range(lap + 1, 2 * lap + 2):
        e = Experiment(steps=steps, end_time=steps, extended_from=lap, snapshots=snapshots)
        assert snapshot_count(e) == len(snapshot_steps(e))
