"""Newer Bokeh servers answer each visitor on a thread, and downloads are written on others."""

import threading
import time
from concurrent.futures import ThreadPoolExecutor
from urllib.parse import urlencode

import holoviews as hv
import pytest
from bokeh.document import Document
from helpers import QUICK
from matplotlib import mathtext

from scripts.browser import PANEL_SERVE, SNS_SERVE, serving
from sns_app.computing.arrivals import BREATH_SECONDS, Arrivals
from sns_app.tabs.equations import typeset
from sns_app.widgets.chart import Chart
from sns_core.views.charts.styling import styled
from sns_core.views.matplotlib import render


def test_no_two_threads_draw_at_once(monkeypatch):
    inside, company, kinds = set(), [], set()

    def linger(kind):
        def hook(*_, **__):
            inside.add(threading.get_ident())
            time.sleep(0.2)
            company.append(len(inside))
            kinds.add(kind)
            inside.discard(threading.get_ident())

        return hook

    def curve(height):
        return hv.Curve([0, height])

    def shown(kind):
        chart = Chart(kind, linger(kind))
        chart.show(curve(1))
        return chart

    class Styled:
        def opts(self, **_):
            linger("styled")()
            return self

    new, fed, rebuilt = map(shown, ("new", "fed", "rebuilt"))
    for chart in (fed, rebuilt):
        chart.panel.get_root(Document())
    kinds.clear()
    still = styled(curve(1), mpl={"hooks": [linger("still")]})
    monkeypatch.setattr(mathtext, "math_to_image", linger("formula"))
    jobs = [
        lambda: new.panel.get_root(Document()),
        lambda: fed.show(curve(2)),
        lambda: rebuilt.show(curve(2), "another kind"),
        lambda: render(still, (2, 2)),
        lambda: styled(Styled()),
        lambda: typeset.__wrapped__("u"),
    ]
    with ThreadPoolExecutor(len(jobs)) as pool:
        list(pool.map(lambda job: job(), jobs))
    assert kinds == {"new", "fed", "rebuilt", "still", "styled", "formula"}
    assert set(company) == {1}


def test_others_wait_while_a_page_is_built_but_not_for_one_that_failed(monkeypatch):
    now = [1.0]
    monkeypatch.setattr("sns_app.computing.arrivals.monotonic", lambda: now[0])
    arrivals = Arrivals()
    assert not arrivals.are_waiting()
    with pytest.raises(KeyError), arrivals.building():
        now[0] += 2
        assert arrivals.are_waiting()
        raise KeyError
    now[0] += 2 * BREATH_SECONDS
    assert not arrivals.are_waiting()


@pytest.mark.slow
@pytest.mark.browser
@pytest.mark.parametrize("command", [PANEL_SERVE, SNS_SERVE], ids=["panel", "sns"])
def test_a_page_has_no_location_which_two_threads_cannot_make_at_once(visit, command, cache):
    with serving(command, cache) as server:
        visitor = visit(f"{server.url}/app?{urlencode(QUICK)}")
        visitor.settle()
        kinds = visitor.page.evaluate("[...Bokeh.documents[0].all_models].map((m) => m.type)")
        visitor.page.close()
    assert "Figure" in kinds and not [kind for kind in kinds if "Location" in kind]
