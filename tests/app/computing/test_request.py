"""A tab's request: what it counts against the limits, and what it takes for stored."""

from types import SimpleNamespace

from page_helpers import TINY

from sns_app.computing import request

LONG = {"scheme": "spectral", "samples": 1000, "noises": "transport"}


def test_runs_that_are_under_way_count_against_the_limits_of_their_page(open_page, monkeypatch):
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
    page.screen()
    editions = set()
    for second in range(20):
        monkeypatch.setattr(request, "time", SimpleNamespace(monotonic=lambda now=second: now))
        editions.add(page.request.edition(seconds=1))
    assert len(editions) == 2
