"""Following a run while it is computed."""

import threading
import time

import pytest
import xarray as xr
from helpers import small, uncached

from sns_core import run, stream
from sns_core.ensemble import job, together
from sns_core.linalg.lanes import lane_count


@uncached
def test_progress_rises_to_one():
    seen = []
    run(small(samples=40, steps=64), progress=seen.append)
    assert seen == sorted(seen)
    assert seen[0] < seen[-1] == 1


@pytest.fixture(params=["in memory", "lazy"])
def lazy(request, monkeypatch):
    if request.param == "lazy":
        monkeypatch.setattr(job, "LAZY_BYTES", 0)
        monkeypatch.setattr(together, "LAZY_BYTES", 0)
    return request.param == "lazy"


def test_a_stream_grows_into_the_result_of_run(lazy):
    e = small(samples=lane_count() + 1, steps=256, end_time=4, snapshots=5)
    *partials, last = (partial.compute() for partial in stream(e, interval=0.02, workers=1))
    xr.testing.assert_identical(last, run(e, cache=False).compute())
    assert any(0 < partial.steps_done[0] < 256 for partial in partials)
    for partial in partials:
        known = (partial.time < partial.steps_done * 4 / 256).T
        xr.testing.assert_equal(partial.energy.where(known), last.energy.where(known))


def test_cancelling_a_stream_stops_its_threads_and_keeps_finished_batches(computed):
    e, batch = small(samples=10_000, steps=64, snapshots=2), lane_count()
    with stream(e, interval=0.02, workers=1) as running:
        for partial in running:
            if partial.steps_done[batch] > 0:
                running.cancel()
    while any(thread.name == "sns-job" for thread in threading.enumerate()):
        time.sleep(0.01)
    assert running.progress < 0.1
    computed.clear()
    run(e.replace(samples=batch))
    assert not computed
