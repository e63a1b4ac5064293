"""What a visitor may ask a server to compute."""

import pytest
from helpers import small

from sns_app.computing import limits
from sns_app.computing.request import allowed_work
from sns_core import Experiment, run


def test_whoever_serves_sets_the_limits_but_stored_runs_open_anyway(monkeypatch):
    with pytest.raises(ValueError, match=r"cells=64 is beyond the limit of 32.*sns run"):
        limits.check(Experiment(cells=64))
    with pytest.raises(ValueError, match="lower snapshots"):
        limits.check(Experiment(cells=32, steps=4096, snapshots=4097))
    monkeypatch.setenv("SNS_MAX_SAMPLES", "2")
    with pytest.raises(ValueError, match="samples=4 is beyond the limit of 2"):
        limits.check(small())
    run(small())
    assert allowed_work(small(), "additive").samples == 4
