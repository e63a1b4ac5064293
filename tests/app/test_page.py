"""The whole page: its ticks, its failures and its end, and several at once."""

import gc
import weakref

import panel as pn
import pytest
from bokeh.document import Document
from helpers import QUICK, shares_runs, small
from page_helpers import TINY, assert_speeds, come_to_rest, no_thread_computes, wait_for

from sns_app.page import Page
from sns_app.widgets.chart import Chart
from sns_core import compare


@shares_runs
def test_a_page_that_fails_to_draw_says_so_and_recovers_with_the_next_change(
    open_page, monkeypatch
):
    def fail(*_, **__):
        raise RuntimeError("no ink")

    page = open_page(**TINY)
    come_to_rest(page)
    change = page.session.guarded(lambda probe: page.session.change(probe=probe))
    with monkeypatch.context() as broken, pytest.raises(RuntimeError):
        broken.setattr(Chart, "sketch", fail)
        change((0.5, 0.5))
    assert "no ink" in page._messages.markup and "Reload" in page._messages.markup
    change((0.25, 0.5))
    assert not page._messages.markup


def test_a_page_at_rest_asks_for_no_further_tick(open_page):
    for field, replays in (("path", 2), ("mean", 0)):
        page = open_page(**TINY, snapshots=3, field=field, noises="none,additive")
        come_to_rest(page)
        assert page.status() == "Done."
        assert len(page._tabs["explore"].request.replays.results) == replays


@shares_runs
def test_nothing_keeps_a_closed_page_or_its_charts(monkeypatch):
    charts, show = weakref.WeakSet(), Chart.show
    monkeypatch.setattr(Chart, "show", lambda c, *a, **k: charts.add(c) or show(c, *a, **k))

    def come_and_go():
        page = Page(TINY)
        root = page.panel.get_root(Document())
        come_to_rest(page)
        assert len(charts) >= 6
        page.close()
        page.panel._cleanup(root)  # these two as Panel's server does
        pn.state._views.pop(root.ref["id"], None)
        return weakref.ref(page.session)

    session = come_and_go()
    wait_for(no_thread_computes)
    gc.collect()
    assert session() is None and not charts


@pytest.mark.browser
@pytest.mark.slow
def test_a_bad_link_is_shown_as_text_and_warnings_are_plain(visit):
    markup = "<b id=mine>bold</b>"
    visitor = visit(**QUICK | {"scale": 2, "scheme": "chorin", "field": markup, markup: 1})
    visitor.settle()
    visitor.shows(f"field='{markup}' is unknown")
    assert visitor.page.locator("#mine").count() == 0
    visitor.shows("under-resolved")
    visitor.shows("converges to a different equation")
    assert visitor.pictures().max(axis=(1, 2)).min() > 0.5

    visitor.page.get_by_text("More settings").click()
    visitor.page.get_by_role("combobox", name="Engine").click()
    assert visitor.page.locator("li", has_text="not installed").is_disabled()


@pytest.mark.browser
@pytest.mark.slow
def test_five_visitors_at_once_each_get_their_own_view(visit):
    visitors = [visit(**QUICK, seed=5, path=k) for k in range(5)]
    for visitor in visitors:
        visitor.settle()
    visitors[0].slide("time", 0)
    visitors[0].shows("t = 0.00")
    velocity = compare(small(**QUICK, seed=5)).velocity.sel(noise="additive")[:, -1].values.copy()
    velocity[0] = 0  # the first visitor has gone back to the start
    for k, visitor in enumerate(visitors):
        assert_speeds(visitor.pictures()[1], velocity[k])
