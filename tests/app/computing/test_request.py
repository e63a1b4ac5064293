"""A tab's request: what it counts against the limits, and what it takes for stored."""

import time
from types import SimpleNamespace

from page_helpers import TINY, messages, poll_until

from sns_app.computing import request
from sns_app.computing.shared import COMPUTATIONS, Computation

LONG = {"scheme": "spectral", "samples": 1000, "noises": "transport"}


def test_runs_that_are_under_way_count_against_the_limits_of_their_page(open_page, monkeypatch):
    monkeypatch.setattr(Computation, "gives_way", lambda _computation: True)  # they never end
    monkeypatch.setenv("SNS_CACHE_LIMIT", "50MB")
    page = open_page(scheme="spectral", noises="additive,multiplicative,transport")
    for noises in ("none,additive,multiplicative,transport", "additive,multiplicative,transport"):
        page.take("noises", noises)
        page.screen()
        assert {("now", "multiplicative"), ("now", "transport")} <= page.request.refusals.keys()


def test_the_estimate_includes_work_that_the_change_has_stopped(open_page):
    page = open_page(**LONG)
    for name, text in (("start", ""), ("pin", ""), ("seed", "1")):
        page.take(name, text)
    page.screen()
    fresh = open_page(**page.session.state.to_query())
    assert "Press Start" in page.request.status() == fresh.request.status()


def test_a_run_under_way_for_another_visitor_is_not_taken_for_stored(open_page):
    slow = TINY | {"samples": 1000, "steps": 4096, "noises": "transport"}
    open_page(**slow).take("start")
    joined = open_page(**slow)
    assert joined.request.running and not joined.request.is_loading
    waiting = open_page(**slow | {"noises": "additive,transport"})
    assert not waiting.request.started and not waiting.explore.scene.runs


def test_the_pictures_of_a_long_run_are_renewed_less_often(open_page, monkeypatch):
    page = open_page(**LONG)
    page.take("start")
    poll_until(page, lambda: page.request.results)
    editions = set()
    for second in range(20):
        monkeypatch.setattr(request, "time", SimpleNamespace(monotonic=lambda now=second: now))
        editions.add(page.request.edition(seconds=1))
    assert len(editions) == 2


def test_the_pictures_of_a_run_that_does_not_grow_stay_as_they_are(open_page, monkeypatch):
    monkeypatch.setattr(Computation, "gives_way", lambda _computation: True)
    page = open_page(**TINY, noises="additive")
    poll_until(page, lambda: page.request.results)
    editions = set()
    for second in range(1, 5):
        now = time.monotonic() + second
        monkeypatch.setattr(request, "time", SimpleNamespace(monotonic=lambda now=now: now))
        editions.add(page.request.edition(seconds=1))
    assert page.request.running and len(editions) == 1


def test_each_page_has_the_cautions_of_its_own_settings_although_the_run_is_shared(open_page):
    plain = TINY | {"noises": "additive"}
    first, second, third = (
        open_page(**plain | more)
        for more in ({"slope": 3}, {}, {"modes": 8, "scheme": "crank_nicolson"})
    )
    assert "Slope 3 has no effect" in messages(first)
    assert messages(second) == ""
    assert "Modes 8 has no effect" in messages(third) and "Slope" not in messages(third)
    assert len(COMPUTATIONS._running) == 1


def test_a_caution_that_holds_for_the_pin_alone_says_so(open_page):
    page = open_page(**TINY | {"noises": "transport", "scheme": "chorin"})
    page.take("pin")
    assert messages(page).count("different equation") == 1 and "pinned" not in messages(page)
    page.take("scheme", "crank_nicolson")
    assert messages(page).startswith("Of the pinned run: The scheme Chorin")


def test_cautions_come_before_start(open_page):
    page = open_page(**LONG, slope=3)
    assert not page.request.started and "Slope 3 has no effect" in messages(page)


def test_a_run_that_the_pin_shares_is_estimated_once(open_page):
    page = open_page(**LONG)
    unpinned = page.request.status()
    page.take("pin")
    page.screen()
    assert "Press Start" in unpinned == page.request.status()
