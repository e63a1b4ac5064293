"""The computations that visitors share, and which of them gives way."""

import gc
import weakref

import numpy as np
from helpers import small
from page_helpers import TINY, finished_scene, no_thread_computes, wait_for

from sns_app.computing.shared import COMPUTATIONS
from sns_app.page import Page
from sns_core.ensemble.work import RunWork
from sns_core.storage.cache import entries


def test_five_visitors_have_their_own_views_and_share_one_computation(open_page, computed):
    fields = ["path", "mean", "deviation", "vorticity", "noise"]
    scenes = [finished_scene(page) for page in [open_page(**TINY, field=f) for f in fields]]
    assert [scene.state.view.field for scene in scenes] == fields
    assert sum(map(len, computed)) == 1 + 3 * 8
    assert len({id(scene.runs["transport"]) for scene in scenes}) == 1


def test_the_last_visitor_to_leave_stops_the_work_and_frees_its_memory(monkeypatch):
    monkeypatch.setattr("sns_app.computing.request.LONG_SECONDS", np.inf)
    first, second = (Page(TINY | {"samples": 1000, "steps": 4096}) for _ in range(2))
    first.screen()
    second.screen()
    jobs = [weakref.ref(share.job) for share in COMPUTATIONS._running.values()]
    assert len(jobs) == 4
    first.close()
    assert len(COMPUTATIONS._running) == 4 and not no_thread_computes()
    second.close()
    wait_for(no_thread_computes)
    gc.collect()
    assert not COMPUTATIONS._running
    assert [job() for job in jobs] == [None] * 4


def test_a_change_cancels_the_old_work_and_a_probe_move_solves_nothing(open_page, computed):
    page = open_page(**TINY | {"samples": 400, "steps": 64})
    old = [share.job for share in COMPUTATIONS._running.values() if share.work.samples > 1]
    page.session.change(samples=8, viscosity=0.02)
    finished_scene(page)
    assert all(job.wait(60) and job.progress < 1 for job in old)
    computed.clear()
    page.session.change(probe=(0.3, 0.4), field="deviation", time=0.25)
    assert finished_scene(page).snapshot == 32
    assert not computed


def test_finished_results_serve_the_next_visitor_from_memory_within_a_bound(open_page, monkeypatch):
    def visit(seed):
        page = open_page(**TINY, seed=seed, noises="additive", field="mean")
        run = finished_scene(page).runs["additive"]
        page.close()
        return run

    first = visit(1)
    assert visit(1) is first
    monkeypatch.setattr("sns_app.computing.shared.KEPT_BYTES", 1.5 * first.result.nbytes)
    second = visit(2)
    assert visit(2) is second and visit(1) is not first


def test_a_finished_run_keeps_its_result_but_not_its_noises_fields():
    work = RunWork(small(scheme="spectral", modes=8))
    fields = weakref.ref(work.models[0].fields)
    computation = COMPUTATIONS.join(work)
    wait_for(lambda: computation.ended)
    COMPUTATIONS.leave(computation)
    gc.collect()
    assert COMPUTATIONS.has(work) and fields() is None


def test_the_dashboards_results_may_be_evicted(open_page, cache):
    finished_scene(open_page(**TINY))
    assert [entry.kept for entry in entries(cache)] == [False] * 4


def test_background_work_rests_while_anyone_waits_for_other_work():
    waited_for = COMPUTATIONS.join(RunWork(small(samples=1000, steps=4096)))
    background = COMPUTATIONS.join(RunWork(small()), in_background=True)
    rested = not background.job.wait(1) and background.job.progress == 0
    COMPUTATIONS.leave(waited_for)
    ended = background.job.wait(60) and background.job.progress == 1
    COMPUTATIONS.leave(background)
    assert rested and ended
    wait_for(no_thread_computes)


def test_a_long_run_gives_way_to_a_short_one_and_still_goes_on(monkeypatch):
    long = COMPUTATIONS.join(RunWork(small(samples=1000, steps=4096)), long=True)
    assert not long.gives_way()
    short = COMPUTATIONS.join(RunWork(small(samples=999, steps=4096, seed=1)))
    resting = []
    with monkeypatch.context() as patch:
        for moment in np.arange(100) / 100:
            patch.setattr("sns_app.computing.shared.monotonic", lambda moment=moment: moment)
            resting.append([one.gives_way() for one in (long, short)])
    for one in (long, short):
        COMPUTATIONS.leave(one)
    wait_for(no_thread_computes)
    assert np.mean(resting, axis=0).tolist() == [0.8, 0]
