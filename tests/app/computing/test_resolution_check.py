"""The page's check of the resolution."""

from helpers import small, uncached
from page_helpers import TINY, finished_scene, poll_until

from sns_app.computing import limits
from sns_app.computing.resolution_check import WAITING
from sns_core.analysis import resolution

pytestmark = uncached


def test_the_check_follows_the_run_and_ends_with_a_change(open_page, computed):
    page = open_page(**TINY)
    check = page.request.check
    finished_scene(page)
    assert sum(map(len, computed)) == 1 + 3 * 8
    poll_until(page, lambda: check.verdicts.get("transport", WAITING).word != "waiting")
    for noise, verdict in check.verdicts.items():
        assert verdict.long == resolution(small(samples=8, noise=noise)).details
        assert page.screen().values["verdicts"][noise]["short"] == verdict.short
    page.take("amplitude", "50")
    page.screen()
    assert not check.verdicts and not check.running


def test_a_check_beyond_the_servers_limits_says_so(open_page, monkeypatch):
    monkeypatch.setenv("SNS_MAX_CELLS", "8")
    page = open_page(**TINY, noises="additive")
    check = page.request.check
    poll_until(page, lambda: check.verdicts.get("additive", WAITING).word != "waiting")
    assert "cells=9 is beyond the limit" in check.verdicts["additive"].long


def test_a_check_that_needs_more_memory_than_a_page_may_have_says_so(open_page, monkeypatch):
    page = open_page(**TINY, noises="additive")
    check = page.request.check
    budget = limits._budget(limits.server_limits())
    monkeypatch.setattr(limits, "_budget", lambda _allowed: budget._replace(memory=1e6))
    poll_until(page, lambda: check.verdicts.get("additive", WAITING).word != "waiting")
    assert "of memory, above the limit of 1 MB" in check.verdicts["additive"].long
