"""The whole page: its rest and its end, bad links, and several visitors at once."""

import gc
import weakref

import pytest
from helpers import QUICK, shares_runs, small
from page_helpers import TINY, assert_speeds, come_to_rest, messages, no_thread_computes, wait_for

from sns_app.page import Page
from sns_core import run


def test_a_page_at_rest_asks_for_no_further_screen(open_page):
    for field, replays in (("path", 2), ("mean", 0)):
        page = open_page(**TINY, snapshots=3, field=field, noises="none,additive")
        come_to_rest(page)
        assert page.request.status() == "Done."
        assert len(page.request.replays.results) == replays


@shares_runs
def test_nothing_keeps_a_closed_page():
    def come_and_go():
        page = Page(TINY)
        for offer in come_to_rest(page).offers.values():
            assert offer.drawings[-1].make()
        page.close()
        return weakref.ref(page.session)

    session = come_and_go()
    wait_for(no_thread_computes)
    gc.collect()
    assert session() is None


@pytest.mark.parametrize(
    ("link", "said"),
    [
        ({"noises": "none", "pin": "noise=none&scale=2000"}, "The pin is left out (No noise)"),
        ({"tab": "equations", "noise": "none", "cells": 10**6}, "Cells"),
        ({"tab": "live", "modes": 8, "scale": 1, "steps": 1, "end_time": 1e9}, "lower End time"),
        ({"pin": "seed=1&" * 3000}, "characters, above the limit"),
    ],
)
def test_a_link_that_would_harm_the_server_is_refused_in_words(open_page, link, said):
    page = open_page(**({"cells": 6, "scale": 1, "steps": 4} | link))
    assert said in messages(page)


@pytest.mark.browser
@pytest.mark.slow
def test_a_bad_link_is_shown_as_text_and_warnings_are_plain(visit):
    markup = "<b id=mine>bold</b>"
    visitor = visit(**QUICK | {"scale": 2, "scheme": "chorin", "field": markup, markup: 1})
    visitor.settle()
    visitor.shows(f"Field “{markup}” is unknown")
    assert visitor.page.locator("#mine").count() == 0
    visitor.shows("under-resolved")
    visitor.shows("converges to a different equation")
    assert visitor.pictures().max(axis=(1, 2)).min() > 0.5

    visitor.page.get_by_text("More settings").click()
    missing = visitor.page.locator("[data-name=engine] option", has_text="not installed")
    assert missing.evaluate("(option) => option.disabled")


@pytest.mark.browser
@pytest.mark.slow
def test_five_visitors_at_once_each_get_their_own_view(visit):
    visitors = [visit(**QUICK, seed=5, path=k, noises="additive") for k in range(5)]
    for visitor in visitors:
        visitor.settle()
    visitors[0].slide("time", 0)
    visitors[0].shows("t = 0.00")
    velocity = run(small(**QUICK, seed=5, noise="additive")).velocity[:, -1].values.copy()
    velocity[0] = 0  # the first visitor has gone back to the start
    for k, visitor in enumerate(visitors):
        assert_speeds(visitor.pictures()[0], velocity[k])
